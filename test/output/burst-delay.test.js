import assert from "node:assert/strict";
import { BurstDelay } from "../../src/editor/output/burst-delay.ts";
import { LogBuffer } from "../../src/supervisor/output/log-buffer.ts";

function logOf(maxLines) {
  const log = new LogBuffer(maxLines);
  const delay = new BurstDelay(log);
  /** Writes the lines at that time, and says how long a panel that has none of the log is to wait. */
  return (lines, now) => {
    for (let line = 0; line < lines; line++) log.add("stdout", "a line", 0);
    return delay.remainingMs(0, now);
  };
}

describe("the panel's delay on a burst", () => {
  it("lasts a second, and then leaves the panel a second however much more comes", () => {
    const write = logOf(50_000);
    const delays = [0, 400, 1000, 1900, 2100].map((now) => write(6000, now));
    assert.deepEqual(delays, [1000, 600, 0, 0, 1000]);
  });

  it("never applies to a short log", () => {
    assert.equal(logOf(5000)(20_000, 0), 0);
  });

  it("does not hold up the rewrite of a long log that grows slowly", () => {
    const write = logOf(50_000);
    write(50_000, 0);
    assert.equal(write(10, 60_000), 0);
  });
});
