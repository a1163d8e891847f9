import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { scratchFolder, until } from "../support/basics.js";
import { startEditor } from "../support/editor.js";
import { installSlowLinks } from "../support/slow-links.js";

const REWRITES = 12;

describe("the Output panel on a slow connection", () => {
  let editor;
  let window;
  before(async () => (editor = await startEditor()));
  beforeEach(async () => (window = await editor.open(scratchFolder(), { initScript: installSlowLinks })));
  afterEach(() => window.close());
  after(() => editor?.stop());

  async function startOnView(script) {
    await window.configure({
      command: ["node", "-e", `${script}; setTimeout(process.exit, 120000)`],
      maxLogLines: 100,
    });
    await window.loop("start");
    await window.loop("showLogs");
    await until(async () => (await window.panelLines()).length > 0);
  }

  it("never brings back lines that were cleared", async () => {
    await startOnView("let n = 0; setInterval(() => console.log(++n), 10)");
    await until(async () => (await window.panelLines())[0].includes("earlier lines skipped"));
    await window.run(({ vscode, kept }) => {
      kept.firstNumbers = [];
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document.uri.scheme !== "output") return;
        for (const { text } of contentChanges) {
          if (text.includes("[supervisor]")) kept.firstNumbers.push(Number(/\[stdout\] (\d+)/.exec(text)[1]));
        }
      });
    });

    await window.page.evaluate(() => (globalThis.links.files.delayMs = 300));
    const firstNumbers = await until(
      () => window.run(({ kept }, enough) => kept.firstNumbers.length >= enough && kept.firstNumbers, REWRITES),
      { within: 90_000 },
    );
    assert.ok(
      (await window.page.evaluate(() => globalThis.links.files.delayed)) > REWRITES,
      "The replies were not delayed",
    );
    assert.deepEqual(
      firstNumbers,
      firstNumbers.toSorted((a, b) => a - b),
    );
  });

  it("shows a rewrite that was under way when the view opened", async () => {
    await startOnView("process.stdin.on('data', () => console.log('a line\\n'.repeat(200) + 'the end'))");
    await window.command("workbench.action.closePanel");
    await until(async () => (await window.panelLines()).length === 0);

    await window.page.evaluate(() => globalThis.links.host.hold());
    await window.loop("sendMessage", 1);
    await until(() =>
      editor.channelFiles().some((file) => /earlier lines skipped[^]*the end\n$/.test(readFileSync(file, "utf8"))),
    );
    await window.page.keyboard.press("ControlOrMeta+j");
    await window.page.locator(".view-line", { hasText: /the\send/ }).waitFor();
    await window.page.evaluate(() => globalThis.links.host.release());

    await until(async () => (await window.panelLines()).length === 101, {
      context: async () => `${(await window.panelLines()).length} lines`,
    });
    assert.match((await window.panelLines()).at(-1), /the end$/);
  });
});
