import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { journal, scratchFolder, until } from "../support/basics.js";
import { otherHost } from "../support/other-host.js";
import { job } from "../support/stop-cases.js";
import { closeWorkers, createWorker } from "../support/worker.js";

describe("the lock", () => {
  afterEach(closeWorkers);

  it("says where the worker runs, also through a link, and takes it over", async () => {
    const { folder, kill } = await otherHost({ command: job("--job 300") });
    const link = join(folder, "..", "link");
    symlinkSync(folder, link);
    const { worker } = createWorker({ command: "sleep 30" }, { folder: link });
    assert.match(
      (await worker.start()).error,
      new RegExp(`another window, "the other window" \\(PID ${journal(folder).pidsOf("started")[0]}\\)`),
    );
    assert.equal((await worker.takeOver()).state, "running");
    assert.deepEqual([journal(folder).survivors(), journal(folder).count("job done")], [[], 1]);
    await kill();
  });

  it("gives one of five simultaneous starts the worker, and clears the others' message when it stops", async () => {
    const folder = scratchFolder();
    const workers = Array.from({ length: 5 }, () => createWorker({ command: job() }, { folder }).worker);
    const statuses = await Promise.all(workers.map((worker) => worker.start()));
    assert.deepEqual(statuses.map(({ state }) => state).sort(), [
      "running",
      "stopped",
      "stopped",
      "stopped",
      "stopped",
    ]);
    await workers[statuses.findIndex(({ running }) => running)].stop();
    await until(() => workers.every(({ status }) => status.error === undefined && status.state === "stopped"));
  });

  it("starts after all when the window that blocked it was only slow to reload", async () => {
    const old = createWorker({ command: "sleep 30" });
    await old.worker.start();
    const { worker, reaches } = createWorker({ command: "sleep 30" }, { folder: old.folder });
    assert.match((await worker.start()).error, /another window/);
    await old.worker.close("the window is closing");
    await reaches("running");
  });

  it("waits for a window that is closing, whose grace is cut short", async () => {
    const old = createWorker({ command: job("--stubborn"), stopTimeoutMs: 300_000 });
    await old.worker.start();
    await old.journals("started");
    void old.worker.close("the window is closing");
    assert.equal((await createWorker({ command: "sleep 30" }, { folder: old.folder }).worker.start()).state, "running");
    assert.deepEqual([old.journal().survivors(), (await old.worker.start()).state], [[], "stopped"]);
  });
});
