import assert from "node:assert/strict";
import { Entries } from "../../src/card/entries.ts";
import { LogFeed } from "../../src/editor/card/log-feed.ts";
import { LogBuffer } from "../../src/log/log-buffer.ts";

const numbers = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => String(from + index));
const textsOf = (entries) => entries.map(({ line }) => line);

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

  it("brings every line of a long log once, and sends nothing before the card's answer", () => {
    open(numbers(1, 20_000));
    write(numbers(20_001, 20_010));
    assert.equal(updates.length, 1);

    while (updates.at(-1).hasMore) feed.received();
    const entries = new Entries();
    for (const update of updates) entries.update(update);
    assert.deepEqual(textsOf(entries.all), numbers(1, 20_010));
  });

  it("keeps a message small when the lines are long", () => {
    open(numbers(1, 900).map((number) => number.padStart(8000, "x")));
    assert.ok(JSON.stringify(updates[0]).length < 400_000);
  });
});
