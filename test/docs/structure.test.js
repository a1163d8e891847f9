import assert from "node:assert/strict";
import { globSync, readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { root } from "../support/basics.js";

function importsOf(file) {
  const source = readFileSync(join(root, file), "utf8");
  return [...source.matchAll(/from "(\.[^"]+\.ts)"/g)].map(([, path]) => join(dirname(file), path));
}

describe("the source", () => {
  it("has no circle of imports, not even of types", () => {
    const cleared = new Set();
    const visit = (file, chain) => {
      assert.ok(!chain.includes(file), [...chain, file].join(" → "));
      if (cleared.has(file)) return;
      for (const imported of importsOf(file)) visit(imported, [...chain, file]);
      cleared.add(file);
    };
    for (const file of globSync("src/**/*.ts", { cwd: root })) visit(normalize(file), []);
    assert.ok(cleared.size > 50);
  });
});
