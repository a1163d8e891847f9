import assert from "node:assert/strict";
import { join } from "node:path";
import { scratchFolder } from "../support/basics.js";
import { closeWorkers, runOnce } from "../support/worker.js";

const tool = (name) => `#!/bin/sh\necho ${name} $CONDA_PREFIX`;

describe("the environment that is selected in the Python extension", () => {
  afterEach(closeWorkers);
  const conda = scratchFolder({ "bin/shop-worker": tool("selected"), "bin/python": "" });
  /** @type {import("@vscode/python-extension").ResolvedEnvironment} */
  const environment = {
    executable: { uri: { fsPath: join(conda, "bin", "python") }, sysPrefix: conda },
    environment: { type: "Conda" },
  };
  const run = (files, env = {}) =>
    runOnce({ command: "shop-worker", env }, { files, selectedPython: async () => environment });

  it("is used, and the log and Explain Launch say so", async () => {
    const { worker, lines } = await run({});
    const sentence = `Using ${conda}/bin/python, which is selected in the Python extension`;
    assert.deepEqual([lines("stdout"), lines("supervisor")[0]], [[`selected ${conda}`], sentence]);
    assert.ok((await worker.launcher.explain()).includes(sentence));
  });

  it("gives way to the folder's own, and to the user's PATH", async () => {
    const own = await run({ ".env/bin/shop-worker": tool("own") });
    const users = await run({ "mine/shop-worker": tool("users") }, { PATH: "${workspaceFolder}/mine:${env:PATH}" });
    assert.deepEqual(
      [own, users].map(({ lines }) => lines("stdout")[0].split(" ")[0]),
      ["own", "users"],
    );
  });
});
