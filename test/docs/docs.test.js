// The manifest, the code and the docs must name the same things.
import assert from "node:assert/strict";
import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { checkSettings } from "../../src/launch/settings.ts";
import { root } from "../support/basics.js";

const read = (path) => readFileSync(join(root, path), "utf8");
const { contributes, engines, devDependencies } = JSON.parse(read("package.json"));
const settings = Object.entries(contributes.configuration.properties).map(([name, schema]) => [
  name.replace("workerLoop.", ""),
  schema,
]);

function rowsUnder(heading) {
  const section = read("docs/settings.md")
    .split(/^## /m)
    .find((text) => text.startsWith(`${heading}\n`));
  return [...section.matchAll(/^\| `(.+?)` \| (.+?) \|/gm)].map(([, name, second]) => [name, second]);
}

describe("the docs", () => {
  it("lists every setting with the manifest's default", () => {
    assert.deepEqual(
      rowsUnder("Settings"),
      settings.map(([name, schema]) => [name, `\`${JSON.stringify(schema.default)}\``]),
    );
  });

  it("lists every command with the manifest's title", () => {
    assert.deepEqual(
      rowsUnder("Commands"),
      contributes.commands.map(({ command, title }) => [command.replace("workerLoop.", ""), title]),
    );
  });

  it("links only to files and headings that exist", () => {
    const anchorsOf = (path) =>
      [...read(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const links = globSync(["*.md", "docs/*.md"], { cwd: root }).flatMap((page) =>
      [...read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].map(([, path, anchor]) => ({
        page,
        anchor,
        target: path ? join(dirname(page), path) : page,
      })),
    );
    assert.ok(links.length > 20);
    assert.deepEqual(
      links.filter(
        ({ target, anchor }) => !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor)),
      ),
      [],
    );
  });
});

describe("the manifest", () => {
  it("has the code's defaults, limits and choices", () => {
    const valueFor = (name, value) => checkSettings((asked) => (asked === name ? value : undefined)).settings[name];
    assert.deepEqual(
      checkSettings(() => undefined).settings,
      Object.fromEntries(settings.map(([name, schema]) => [name, schema.default])),
    );
    for (const [name, { minimum, maximum, enum: choices = [], scope }] of settings) {
      if (minimum !== undefined) assert.deepEqual([valueFor(name, -1), valueFor(name, 1e12)], [minimum, maximum], name);
      assert.deepEqual([scope, ...choices.map((choice) => valueFor(name, choice))], ["resource", ...choices], name);
    }
  });

  it("is typed against the oldest editor that it supports", () => {
    assert.equal(devDependencies["@types/vscode"], engines.vscode.replace("^", "~"));
  });
});
