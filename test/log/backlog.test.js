import assert from "node:assert/strict";
import fc from "fast-check";
import { Backlog } from "../../src/log/backlog.ts";
import { LogBuffer } from "../../src/log/log-buffer.ts";
import { until } from "../support/basics.js";

const numbers = (from, count) => Array.from({ length: count }, (_, index) => String(from + index));

/** A log that is fed the numbers from 1 on, one a line. */
function countingLog(maxLines) {
  const log = new LogBuffer(maxLines);
  const backlog = new Backlog(log);
  let written = 0;
  return {
    log,
    backlog,
    write(count) {
      if (count === 1) backlog.addLine("stdout", String(written + 1), 1);
      else backlog.addBlock("stdout", Buffer.from(`${numbers(written + 1, count).join("\n")}\n`));
      written += count;
    },
    async endsWithItsLastLines() {
      await backlog.drain();
      const kept = Math.min(written, log.maxLines);
      assert.deepEqual([log.total, log.lines().map(({ line }) => line)], [written, numbers(written - kept + 1, kept)]);
    },
  };
}

describe("the backlog", () => {
  it("ends with the last lines and counts the others, however writing, decoding and shortening interleave", () => {
    const step = fc.oneof(
      fc.record({ write: fc.oneof(fc.constant(1), fc.integer({ min: 2, max: 3000 })) }),
      fc.record({ decode: fc.constant(true) }),
      fc.record({ shorten: fc.integer({ min: 50, max: 2000 }) }),
    );
    return fc.assert(
      fc.asyncProperty(fc.integer({ min: 50, max: 2000 }), fc.array(step, { maxLength: 12 }), (maxLines, steps) => {
        const { log, backlog, write, endsWithItsLastLines } = countingLog(maxLines);
        for (const { write: count, decode, shorten } of steps) {
          if (count) write(count);
          if (decode) backlog.decodeSome();
          if (shorten) log.resize(Math.min(shorten, log.maxLines));
        }
        return endsWithItsLastLines();
      }),
      { seed: 9, numRuns: 300 },
    );
  });

  it("shows 500 lines at a time of a flood that goes on, and fills the log when it ends", async () => {
    const { log, write, endsWithItsLastLines } = countingLog(5000);
    const sizes = [];
    log.onDidChange(() => sizes.push(log.size));
    const began = performance.now();
    // In every turn of the event loop, so that the flood never seems to pause, however slow the machine.
    let next;
    const flood = () => {
      write(6000);
      next = setImmediate(flood);
    };
    // It is a flood once a block has been pushed out.
    write(6000);
    flood();
    await until(() => sizes.length >= 2).finally(() => clearImmediate(next));
    assert.ok(performance.now() - began >= 2000, "each sample must wait a second, the first one too");
    assert.deepEqual(new Set(sizes), new Set([500]));
    await endsWithItsLastLines();
  });
});
