// The Windows path on real Windows processes. A plain script, so that it runs under Wine as one bundled file.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { runTool } from "../../src/supervisor/process/tool.ts";
import { windows } from "../../src/supervisor/tree/windows.ts";
import { fixture, isAlive, scratchFolder } from "../support/basics.js";
import { closeWorkers, createWorker, runOnce } from "../support/worker.js";

// Wine has no PowerShell. Its wmic lists parents, but no start times.
const withWmic = {
  ...windows,
  startOf: () => 0,
  scanner: () => async () => {
    const table = (await runTool("wmic", ["process", "get", "ParentProcessId,ProcessId"])).replaceAll("\0", "");
    return [...table.matchAll(/(\d+) +(\d+)/g)].map(([, parent, pid]) => ({
      pid: Number(pid),
      parent: Number(parent),
      origin: Number(parent),
      startedAt: 0,
      command: "",
      mark: "none",
    }));
  },
};
const platform = process.env.UNDER_WINE ? withWmic : windows;
const env = { PATH: `${dirname(process.execPath)};\${env:PATH}` };
const SHOW = { "tools/show.js": "console.log(JSON.stringify(process.argv.slice(2)))" };

const CHECKS = {
  async "a plain command keeps its backslashes and its exit code"() {
    const { lines, worker } = await runOnce(
      { command: String.raw`node tools\show.js C:\a\b "c d" "" it's`, env },
      { files: SHOW, platform },
    );
    assert.deepEqual(
      [JSON.parse(lines("stdout")[0]), worker.status.lastExit.code],
      [["C:\\a\\b", "c d", "", "it's"], 0],
    );
  },

  async "cmd runs a list, and the folder's name stays one argument"() {
    const folder = scratchFolder(SHOW, "a b&c");
    const { lines } = await runOnce(
      {
        command: "node tools\\show.js %QUEUE% && node tools\\show.js ${workspaceFolder}",
        env: { ...env, QUEUE: "mail" },
      },
      { folder, platform },
    );
    assert.deepEqual(
      lines("stdout").map((line) => JSON.parse(line)),
      [["mail"], [folder]],
    );
  },

  async "a worker behind a .cmd shim ends with its tree"() {
    const files = { "node_modules/.bin/worker.cmd": `@node "${fixture("job.cjs")}" --child plain\r\n` };
    const { worker, journal, journals } = createWorker({ command: "worker", env }, { files, platform });
    await worker.start();
    await journals("started", 2, 60_000);
    await worker.stop();
    assert.deepEqual(journal().survivors(), []);
  },

  async "a worker with the helper stops gracefully, by message"() {
    const { worker, reaches, lines } = createWorker(
      { command: [process.execPath, fixture("helper-worker.mjs")], waitForReady: true },
      { platform },
    );
    await worker.start();
    await reaches("running");
    assert.deepEqual([(await worker.stop()).lastExit.code, lines("stdout")], [0, ["stopping: stop"]]);
  },

  async "taskkill ends the worker when processes cannot be listed"() {
    const blind = { ...windows, scanner: () => () => Promise.reject(new Error("no table")) };
    const { worker, journals } = createWorker({ command: [process.execPath, fixture("job.cjs")] }, { platform: blind });
    const { pid } = await worker.start();
    await journals("started");
    await worker.stop();
    assert.equal(isAlive(pid), false);
  },

  async "a second window is told where the worker runs, and takes it over"() {
    const settings = { command: [process.execPath, fixture("job.cjs")] };
    const first = createWorker(settings, { platform });
    const { pid } = await first.worker.start();
    const { worker } = createWorker(settings, { folder: first.folder, platform });
    assert.match((await worker.start()).error, /another window/);
    assert.deepEqual([(await worker.takeOver()).state, isAlive(pid)], ["running", false]);
  },
};

let failed = 0;
for (const [name, check] of Object.entries(CHECKS)) {
  await check().then(
    () => console.log(`ok     ${name}`),
    (error) => console.log(`FAILED ${name} (${++failed})\n${error.stack}`),
  );
  await closeWorkers();
}
console.log(`${Object.keys(CHECKS).length - failed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);
