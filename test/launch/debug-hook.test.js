import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { root, scratchFolder } from "../support/basics.js";

describe("the debug hook", () => {
  function hooked(script) {
    const folder = scratchFolder({ [script]: "console.log('ran')" });
    const options = { cwd: folder, env: { WORKER_LOOP_DEBUG: folder }, encoding: "utf8", timeout: 30_000 };
    const { stdout, stderr } = spawnSync(
      process.execPath,
      ["--require", join(root, "dist", "debug-hook.cjs"), script],
      options,
    );
    return [stdout, stderr.includes("Debugger listening")];
  }

  it("lets go when nobody answers, and writes nothing to stdout", () =>
    assert.deepEqual(hooked("w.js"), ["ran\n", true]));

  for (const script of ["node_modules/npm/bin/npm-prefix.js", "node_modules/dotenv-cli/cli.js"]) {
    it(`passes over ${script}, as Windows' shims run it`, () => assert.deepEqual(hooked(script), ["ran\n", false]));
  }
});
