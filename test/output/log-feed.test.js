import assert from "node:assert/strict";
import { Entries } from "../../src/card/entries.ts";
import { LogFeed } from "../../src/editor/card/log-feed.ts";
import { LogBuffer } from "../../src/supervisor/output/log-buffer.ts";

const numbers = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => String(from + index));
const textsOf = (entries) => entries.map(({ line }) => line);

function unpack(lines) {
  const entries = new Entries();
  entries.update({ reset: true, firstId: 0, lines });
  return entries;
}

describe("the card's feed", () => {
  let log;
  let feed;
  let updates;
  const write = (lines) => {
    for (const line of lines) log.add("stdout", line, 0);
    log.publish();
  };
  const open = (lines) => {
    log = new LogBuffer(50_000);
    updates = [];
    write(lines);
    feed = new LogFeed(log, (update) => Promise.resolve(updates.push(update) > 0));
  };
  afterEach(() => feed.dispose());

  it("shows the newest lines with the first batch, and then brings every line once", () => {
    open(numbers(1, 20_000));
    assert.deepEqual(textsOf(unpack(updates[0].preview).all), numbers(19_501, 20_000));

    while (updates.at(-1).hasMore) feed.received();
    const entries = new Entries();
    for (const update of updates) entries.update(update);
    assert.deepEqual(textsOf(entries.all), numbers(1, 20_000));
    assert.equal(updates.filter(({ preview }) => preview).length, 1);
  });

  it("sends nothing before the answer, and then the lines that are newest by then", () => {
    open(numbers(1, 20_000));
    write(numbers(20_001, 20_010));
    assert.equal(updates.length, 1);
    feed.received();
    assert.deepEqual(textsOf(unpack(updates[1].preview).all), numbers(19_511, 20_010));
  });

  it("shows no line twice where the batches overlap the newest lines", () => {
    open(numbers(1, 2600));
    const [{ lines, preview }] = updates;
    assert.deepEqual(textsOf(unpack(lines).followedBy(unpack(preview))), numbers(1, 2600));
  });

  it("keeps a message small when the lines are long", () => {
    open(numbers(1, 900).map((number) => number.padStart(8000, "x")));
    const [{ lines, preview }] = updates;
    assert.ok(lines.length + preview.length < 400_000);
    assert.match(unpack(preview).all.at(-1).line, /x900$/);
  });
});
