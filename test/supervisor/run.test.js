import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { isAlive } from "../support/basics.js";
import { job } from "../support/stop-cases.js";
import { closeWorkers, createWorker, runOnce } from "../support/worker.js";

describe("a worker's run", () => {
  afterEach(closeWorkers);

  it("shows the program's own PID, and Stopped once it is gone", async () => {
    const { worker, journal, journals, states } = createWorker({ command: job() });
    const { pid, state, running } = await worker.start();
    await journals("started");
    assert.deepEqual([state, running, journal().pidsOf("started")], ["running", true, [pid]]);
    assert.deepEqual(await worker.stop(), {
      command: job(),
      state: "stopped",
      running: false,
      pid: null,
      crashing: false,
      lastExit: { reason: "stopped", code: 0, signal: null },
    });
    assert.equal(isAlive(pid), false);
    assert.deepEqual(states, ["starting", "running", "stopping", "stopped"]);
  });

  it("runs in cwd with env", async () => {
    const { lines, folder } = await runOnce(
      { command: ["node", "-p", "process.cwd() + ' ' + process.env.QUEUE"], cwd: "sub", env: { QUEUE: "mail" } },
      { files: { "sub/x": "" } },
    );
    assert.deepEqual(lines("stdout"), [`${join(folder, "sub")} mail`]);
  });

  it("takes exit code 0 for a crash", async () => {
    const { worker, reaches, lines } = createWorker({ command: "true" });
    await worker.start();
    const { lastExit, crashing } = await reaches("crashing");
    assert.deepEqual([crashing, lastExit.reason, lastExit.code], [true, "failed", 0]);
    assert.deepEqual(
      lines().filter((line) => line.startsWith("Restarting")),
      ["Restarting in 500 ms", "Restarting in 1 s"],
    );
  });

  it("never has two workers, however fast the requests come", async () => {
    const { worker, journal, journals } = createWorker({ command: job("--linger 30") });
    const overlaps = [];
    let previous;
    worker.onDidChange(() => {
      const { pid } = worker.status;
      if (pid !== null && previous && pid !== previous && isAlive(previous)) overlaps.push(previous);
      previous = pid ?? previous;
    });
    for (let round = 0; round < 15; round++) {
      await Promise.all(
        [worker.start(), worker.restart(), worker.stop(), worker.start(), worker.restart()].slice(0, 1 + (round % 5)),
      );
      if (round % 4 === 3) await worker.restart().then(() => journals("started", journal().count("started") + 1));
    }
    await worker.stop();
    assert.deepEqual([overlaps, journal().survivors(), worker.state.crashes.times], [[], [], []]);
  });

  it("restarts once for a changed launch, and not for other settings", async () => {
    const { worker, change } = createWorker({ command: job(), env: { A: "1", B: "2" } });
    const first = await worker.start();
    assert.equal((await change({ maxLogLines: 100, stopTimeoutMs: 2000, env: { B: "2", A: "1" } })).pid, first.pid);
    assert.equal((await change({ env: { A: "3" }, payload: 1 })).state, "running");
    await change({});
    assert.equal(worker.state.run, 2);
  });

  it("stops quietly when the command is removed", async () => {
    const { worker, change } = createWorker({ command: job() });
    await worker.start();
    const { state, error } = await change({ command: "" });
    assert.deepEqual([state, error], ["stopped", undefined]);
  });

  const FAILURES = {
    "no command": [{ command: " " }, /No command is set\. Use Set Command/],
    "an unknown program": [
      { command: "no-such-program --x" },
      /"no-such-program" was not found\. Install it, or correct the command\.$/,
    ],
    "an unknown program behind a shell": [
      { command: "no-such-program 2>&1 && echo x" },
      /"no-such-program" was not found/,
    ],
    "a file that is not executable": [{ command: "./plain.sh" }, /plain\.sh is not executable\. Run chmod \+x/],
    "a script saved with CRLF": [{ command: "./crlf.sh" }, /interpreter on its #! line is missing.*LF/],
    "a missing cwd": [{ command: "true", cwd: "gone" }, /working directory .*gone does not exist.*workerLoop\.cwd/],
    "a setting of the wrong type": [
      { command: "true", maxLogLines: "many" },
      /workerLoop\.maxLogLines must be a number, not "many"/,
    ],
    "a payload past the limit": [
      { command: "true", payload: "x".repeat(200_000) },
      /workerLoop\.payload is over 128,000 bytes/,
    ],
  };
  for (const [name, [settings, message]] of Object.entries(FAILURES)) {
    it(`names the cause and does not retry: ${name}`, async () => {
      const { worker, lines } = createWorker(settings, {
        files: { "plain.sh": "echo x", "crlf.sh": "#!/bin/sh\r\necho x\r\n" },
      });
      const status = await worker.start();
      assert.deepEqual([status.state, worker.state.phase.kind], ["stopped", "ended"]);
      assert.match(status.error, message);
      assert.equal(lines().filter((line) => message.test(line)).length, 1);
    });
  }

  it("runs nothing without trust", async () => {
    const { worker, folder } = createWorker({ command: job(), preStart: "touch built" }, { isTrusted: () => false });
    assert.match((await worker.start()).error, /Restricted Mode/);
    assert.deepEqual(readdirSync(folder), []);
  });

  it("clamps a timeout, with a warning", () => {
    const { worker, lines } = createWorker({ stopTimeoutMs: 5, heartbeatTimeoutMs: 1e9 });
    assert.deepEqual([worker.settings.stopTimeoutMs, worker.settings.heartbeatTimeoutMs], [1000, 300_000]);
    assert.equal(lines()[0], "Warning: workerLoop.stopTimeoutMs is 5, outside 1,000–300,000. Using 1,000.");
  });

  it("leaves no descriptor open after many restarts", async () => {
    const { worker } = createWorker({ command: "sleep 30" });
    const descriptors = () => readdirSync("/dev/fd").length;
    await worker.start();
    await worker.restart();
    const before = descriptors();
    for (let round = 0; round < 30; round++) await worker.restart();
    assert.ok(descriptors() <= before, `${descriptors()} > ${before}`);
  });
});
