import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { isAlive } from "../support/basics.js";
import { closeWorkers, createWorker } from "../support/worker.js";

const drainsFor = (seconds) => ["sh", "-c", `trap 'sleep ${seconds}; exit' TERM; echo up; read line`];

describe("a worker's requests", () => {
  afterEach(closeWorkers);

  it("go on after Stop, Reset Seed Files and Start during one drain", async () => {
    const { worker, logs } = createWorker({ command: drainsFor(0.3) });
    await worker.start();
    await logs(/^up$/);
    const [, , started] = await Promise.all([
      worker.stop(),
      worker.whileStopped("reset", async () => {}),
      worker.start(),
    ]);
    assert.equal(started.state, "running");
  });

  it("leave it stopped after a Stop during a reset", async () => {
    const { worker } = createWorker({ command: "sleep 30" });
    await worker.start();
    assert.equal((await worker.whileStopped("reset", () => worker.stop())).state, "stopped");
  });

  it("all settle, in any mix", async () => {
    let changes = 0;
    const REQUESTS = {
      start: ({ worker }) => worker.start(),
      stop: ({ worker }) => worker.stop(),
      restart: ({ worker }) => worker.restart(),
      drill: ({ worker }) => worker.simulateCrash(),
      save: ({ worker }) => worker.fileChanged("a save"),
      takeOver: ({ worker }) => worker.takeOver(),
      reset: ({ worker }) => worker.whileStopped("reset", () => sleep(5)),
      failedReset: ({ worker }) =>
        worker.whileStopped("reset", () => Promise.reject(new Error("full"))).catch(() => {}),
      setting: ({ change }) => change({ payload: ++changes }),
    };
    const step = fc.tuple(fc.constantFrom(...Object.keys(REQUESTS)), fc.constantFrom(0, 0, 0, 5, 25));
    const property = fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 12 }), async (script) => {
      const subject = createWorker({ command: drainsFor(0.03) });
      const { worker, until, lines } = subject;
      await worker.start();
      let open = 0;
      for (const [name, thenMs] of script) {
        open++;
        void REQUESTS[name](subject).finally(() => open--);
        if (thenMs > 0) await sleep(thenMs);
      }
      await until(() => open === 0);
      assert.equal((await worker.stop()).state, "stopped");
      const pids = lines().flatMap((line) => /\(PID (\d+)\)$/.exec(line)?.[1] ?? []);
      assert.deepEqual(pids.map(Number).filter(isAlive), []);
    });
    await fc.assert(property, { seed: 20_261_220, numRuns: 40, endOnFailure: true });
  });
});
