import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isAlive, root } from "../support/basics.js";
import { configure, folder, lines, logs, loop, reaches, reset, starts, until, vscode, worker } from "./workspace.js";

const IDLE = { "w.js": "console.log('pid', process.pid); setTimeout(() => {}, 60000);" };

describe("the commands:", () => {
  afterEach(reset);

  it("all that the manifest names exist", async () => {
    const registered = (await vscode.commands.getCommands()).filter((id) => /^workerLoop\.\w+$/.test(id));
    assert.deepEqual(
      registered.sort(),
      vscode.extensions
        .getExtension("worker-loop.worker-loop")
        .packageJSON.contributes.commands.map(({ command }) => command)
        .sort(),
    );
  });

  it("set the command, start, restart and stop", async () => {
    await configure({}, IDLE);
    assert.deepEqual([(await loop("setCommand", "node w.js")).state, starts()], ["stopped", 0]);
    assert.equal(
      JSON.parse(readFileSync(join(folder, ".vscode", "settings.json"), "utf8"))["workerLoop.command"],
      "node w.js",
    );
    const first = await loop("start", vscode.Uri.file(folder));
    await logs(new RegExp(`^pid ${first.pid}$`));
    assert.deepEqual(await loop("getStatus"), first);
    const second = await loop("restart");
    assert.deepEqual([second.state, isAlive(first.pid), isAlive(second.pid)], ["running", false, true]);
    assert.deepEqual([(await loop("stop")).state, isAlive(second.pid)], ["stopped", false]);
    assert.deepEqual(
      [Object.keys((await loop("getLogs")).lines[0]), await loop("clearLogs"), await loop("getLogs")],
      [["timestamp", "stream", "line"], { lines: [] }, { lines: [] }],
    );
  });

  it("a new command restarts a running or Crashing worker, once", async () => {
    await configure({ command: "node -e 0" }, IDLE);
    await loop("start");
    await reaches("crashing");
    assert.equal((await loop("setCommand", "node w.js")).state, "running");
    const { command, pid } = await loop("setCommand", ["node", "w.js", "again"], vscode.Uri.file(folder));
    await logs(new RegExp(`^pid ${pid}$`));
    await configure({ maxLogLines: 100 });
    assert.deepEqual([command, starts()], [["node", "w.js", "again"], 5]);
  });

  it("a failed start resolves with its cause, with the notification still open", async () => {
    assert.match((await loop("start")).error, /No command is set/);
    await assert.rejects(loop("setCommand", 5), /must be a string or an array/);
    await assert.rejects(loop("start", vscode.Uri.file(root)), /is not in a folder of this workspace/);
  });

  it("the editor's own variables do not reach the worker", async () => {
    assert.ok(Object.keys(process.env).some((name) => name.startsWith("VSCODE_")));
    await configure({
      command: [
        "node",
        "-p",
        "'leaked: ' + Object.keys(process.env).filter((name) => /^(ELECTRON|VSCODE)_/.test(name))",
      ],
      autoRestart: false,
    });
    await loop("start");
    assert.equal(await logs(/^leaked/), "leaked: ");
  });

  it("the Output panel holds the last lines, and says how many it skipped", async () => {
    await configure({
      command: ["node", "-e", "for (let n = 1; n <= 2000; n++) console.log(n); setTimeout(() => {}, 60000)"],
    });
    await loop("showLogs");
    await loop("start");
    const panel = () =>
      vscode.workspace.textDocuments
        .find(({ uri, languageId }) => uri.scheme === "output" && languageId === "worker-loop-log")
        .getText()
        .trimEnd()
        .split(/\r?\n/);
    await until(() => panel().at(-1).endsWith("[stdout] 2000") && panel().length <= 625);
    assert.match(panel()[0], /^\d\d:\d\d:\d\d \[supervisor\] 1,\d{3} earlier lines skipped/);
    assert.deepEqual(
      panel()
        .slice(-500)
        .map((line) => line.slice(18)),
      lines(),
    );
    await loop("clearLogs");
    await until(() => panel().join("") === "");
  });

  it("Explain Launch opens a document and starts nothing", async () => {
    await configure({ command: "node w.js", env: { API_TOKEN: "hunter2" } });
    await loop("explainLaunch");
    assert.match(vscode.window.activeTextEditor.document.getText(), /workerLoop\.env\s+API_TOKEN=•/);
    assert.equal(worker.getStatus().state, "stopped");
  });

  for (const [command, name] of [
    ["node w.js", "worker-loop.mjs"],
    ["npx tsx w.ts", "worker-loop.ts"],
    ["celery -A app worker", "worker_loop.py"],
  ]) {
    it(`Add Helper writes ${name}, and never over an existing file`, async () => {
      await configure({ command });
      await loop("addHelper");
      assert.equal(readFileSync(join(folder, name), "utf8"), readFileSync(join(root, "dist", "helpers", name), "utf8"));
      await configure({}, { [name]: "mine" });
      await loop("addHelper");
      assert.equal(readFileSync(join(folder, name), "utf8"), "mine");
    });
  }
});
