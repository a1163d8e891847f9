import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { claimPrefix, claimsWith, readClaim } from "../../src/supervisor/lock/claims.ts";
import { fixture, isAlive, journal, scratchFolder, until } from "../support/basics.js";
import { behindNpm, job } from "../support/stop-cases.js";
import { closeWorkers, createWorker } from "../support/worker.js";

async function otherHost({ command, files }, processes = 1) {
  const folder = scratchFolder(files);
  const host = spawn(process.execPath, [fixture("host.js"), folder, JSON.stringify({ command })], { stdio: "inherit" });
  await until(() => journal(folder).count("started") === processes);
  return { folder, claim: await claimOf(folder), kill: () => (host.kill("SIGKILL"), once(host, "exit")) };
}

const claimOf = async (folder) => readClaim((await claimsWith(await claimPrefix(folder)))[0]);

async function filesOf(folder) {
  const prefix = await claimPrefix(folder);
  return readdirSync(dirname(prefix)).filter((name) => name.startsWith(basename(prefix)));
}

describe("the lock and its guard", () => {
  afterEach(closeWorkers);

  it("lets the job finish and leaves nothing when the host is killed", async () => {
    const { folder, claim, kill } = await otherHost(behindNpm(job("--job 300 --child daemon")), 2);
    await kill();
    await until(
      async () =>
        journal(folder).survivors().length === 0 && !isAlive(claim.guardPid) && (await filesOf(folder)).length === 0,
    );
    assert.equal(journal(folder).count("job done"), 1);
  });

  it("makes the next host wait until the dead host's worker is gone", async () => {
    const { folder, kill } = await otherHost({ command: job("--stubborn") });
    await kill();
    const { worker } = createWorker({ command: "sleep 30" }, { folder });
    assert.equal((await worker.start()).state, "running");
    assert.deepEqual([journal(folder).survivors(), journal(folder).count("SIGTERM")], [[], 1]);
  });

  it("makes the next host wait for the job of the dead host's worker", async () => {
    const { folder, kill } = await otherHost({ command: job("--job 2500") });
    await kill();
    await createWorker({ command: "sleep 30" }, { folder }).worker.start();
    assert.deepEqual([journal(folder).survivors(), journal(folder).count("job done")], [[], 1]);
  });

  it("is not blocked, and sweeps up, when the guard was killed too", async () => {
    const { folder, claim, kill } = await otherHost({ command: job("--child daemon") }, 2);
    process.kill(claim.guardPid, "SIGSTOP");
    await kill();
    process.kill(claim.guardPid, "SIGKILL");
    assert.equal(journal(folder).survivors().length, 2);
    assert.equal((await createWorker({ command: "sleep 30" }, { folder }).worker.start()).state, "running");
    assert.deepEqual(journal(folder).survivors(), []);
  });

  it("replaces a guard that is killed, and leaves no guard or file after Stop", async () => {
    const { worker, folder } = createWorker({ command: "sleep 30" });
    await worker.start();
    const first = (await claimOf(folder)).guardPid;
    process.kill(first, "SIGKILL");
    const second = await until(async () => [(await claimOf(folder)).guardPid].find((pid) => pid !== first));
    await worker.stop();
    assert.deepEqual(await filesOf(folder), []);
    await until(() => !isAlive(second));
  });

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

  it("waits for a window that is closing, whose grace is cut short", async () => {
    const old = createWorker({ command: job("--stubborn"), stopTimeoutMs: 300_000 });
    await old.worker.start();
    await old.journals("started");
    void old.worker.close("the window is closing");
    assert.equal((await createWorker({ command: "sleep 30" }, { folder: old.folder }).worker.start()).state, "running");
    assert.deepEqual([old.journal().survivors(), (await old.worker.start()).state], [[], "stopped"]);
  });
});
