import { setImmediate as nextTurn } from "node:timers/promises";
import { type LogBuffer, type LogEntry, MAX_LOG_CHARACTERS } from "./log-buffer.ts";
import { countLines, lastLines } from "./plain-text.ts";
import { Slabs } from "./slabs.ts";

export type Stream = "stdout" | "stderr";

/** Remembers the log entry of an unfinished line, so that its next version replaces it. */
export interface Draft {
  entry?: LogEntry;
}

interface Item {
  stream: Stream;
  content: Buffer | string;
  lines: number;
  draft?: Draft;
}

const DECODE_EVERY_MS = 20;
const DECODE_FOR_MS = 4;
/** Nobody can read a flood, and drawing it takes the machine from the worker. */
const DECODE_IN_FLOOD_EVERY_MS = 300;

/**
 * Output on its way to the log, in the order of arrival. It is decoded in short slices,
 * and what newer output would push out of the log anyway is only counted.
 */
export class Backlog {
  readonly #log: LogBuffer;
  #items: (Item | undefined)[] = [];
  #first = 0;
  #lines = 0;
  #size = 0;
  #skipped = 0;
  #timer: NodeJS.Timeout | undefined;
  #decodedAt = -Infinity;
  #flood: { since: number; skippedAtLastLook: number } | undefined;
  readonly #slabs = new Slabs();

  constructor(log: LogBuffer) {
    this.#log = log;
  }

  addBlock(stream: Stream, bytes: Buffer): void {
    const content = this.#slabs.copyOf(bytes);
    this.#add({ stream, content, lines: countLines(content) });
  }

  /** `lines` is 0 for a new version of a line that has been counted. */
  addLine(stream: Stream, content: string, lines: 0 | 1, draft?: Draft): void {
    this.#add({ stream, content, lines, draft });
  }

  async drain(): Promise<void> {
    for (this.decodeSome(); this.#first < this.#items.length; this.decodeSome()) await nextTurn();
  }

  decodeSome(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#first === this.#items.length) return;
    if (this.#skipped > 0) this.#log.skip(this.#skipped);
    this.#skipped = 0;
    this.#flood = undefined;

    const deadline = performance.now() + DECODE_FOR_MS;
    const at = Date.now();
    do this.#decode(this.#take(), at);
    while (this.#first < this.#items.length && performance.now() < deadline);

    this.#items = this.#items.slice(this.#first);
    this.#first = 0;
    this.#decodedAt = performance.now();
    if (this.#items.length > 0) this.#schedule();
    this.#log.publish();
  }

  #decode({ stream, content, lines, draft }: Item, at: number): void {
    if (typeof content === "string") {
      const entry = this.#log.add(stream, content, at, draft?.entry);
      if (draft) draft.entry = entry;
      return;
    }
    const texts = lastLines(content, this.#log.maxLines);
    if (texts.length < lines) this.#log.skip(lines - texts.length);
    for (const text of texts) this.#log.add(stream, text, at);
  }

  #add(item: Item): void {
    this.#items.push(item);
    this.#lines += item.lines;
    this.#size += item.content.length;
    while (this.#oldestIsOutdated()) this.#skipped += this.#take().lines;
    if (!this.#timer) this.#schedule();
  }

  #oldestIsOutdated(): boolean {
    const { lines, content } = this.#items[this.#first] as Item;
    return this.#lines - lines >= this.#log.maxLines || this.#size - content.length >= MAX_LOG_CHARACTERS;
  }

  /** The item's bytes stay valid until the next block is added. */
  #take(): Item {
    const item = this.#items[this.#first] as Item;
    this.#items[this.#first++] = undefined;
    this.#lines -= item.lines;
    this.#size -= item.content.length;
    if (typeof item.content !== "string") this.#slabs.release(item.content);
    return item;
  }

  #schedule(delayMs = Math.max(0, Math.round(this.#decodedAt + DECODE_EVERY_MS - performance.now()))): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      if (this.#floodGoesOn()) this.#schedule(DECODE_EVERY_MS);
      else this.decodeSome();
    }, delayMs);
  }

  #floodGoesOn(): boolean {
    const { since = performance.now(), skippedAtLastLook = 0 } = this.#flood ?? {};
    this.#flood = { since, skippedAtLastLook: this.#skipped };
    return this.#skipped > skippedAtLastLook && performance.now() - since < DECODE_IN_FLOOD_EVERY_MS;
  }
}
