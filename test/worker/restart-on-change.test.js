import assert from "node:assert/strict";
import { join } from "node:path";
import { WatchGlobs } from "../../src/watch/globs.ts";
import { RestartOnChange } from "../../src/watch/restart-on-change.ts";
import { writeFiles } from "../support/basics.js";
import { manualClock } from "../support/clock.js";
import { closeWorkers, createWorker } from "../support/worker.js";

describe("restart on change", () => {
  afterEach(closeWorkers);

  it("restarts once for each version of a file, however often it is reported", async () => {
    const { worker, folder, place, lines } = createWorker({ command: "sleep 30" }, { files: { "w.js": "" } });
    const clock = manualClock();
    const restarts = new RestartOnChange(worker, clock);
    restarts.globs = new WatchGlobs(["*.js"], [], place, {});
    await worker.start();

    for (const [index, text] of ["one", "second"].entries()) {
      writeFiles(folder, { "w.js": text });
      for (const report of ["saved", "saved", "changed"]) {
        restarts[report](join(folder, "w.js"), "changed");
        clock.advance(1000);
        await restarts.inspected;
      }
      assert.equal(lines().filter((line) => line === "Restarting: w.js changed").length, index + 1);
    }
  });
});
