import assert from "node:assert/strict";
import { TraceBlocks } from "../../src/diagnosis/trace-blocks.ts";

describe("a line that ends like a Ruby frame", () => {
  const opensTrace = (line) => new TraceBlocks().push({ line }) !== undefined;

  it("opens a trace", () => {
    assert.ok(opensTrace("/app/jobs/charge.rb:4:in `perform'"));
    assert.ok(opensTrace("/app/jobs/charge.rb:4:in 'ChargeJob#perform'"));
  });

  it("opens none in a deprecation warning", () => {
    assert.ok(!opensTrace("Passing a block is deprecated, called from /app/jobs/charge.rb:4:in `perform'"));
    assert.ok(!opensTrace("/app/jobs/charge.rb:4:in `called from perform'"));
  });
});
