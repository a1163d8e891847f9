import { setImmediate as nextTurn } from "node:timers/promises";
import { type LogBuffer, type LogEntry, type Look, MAX_LOG_CHARACTERS } from "./log-buffer.ts";
import { colouredText, countLines, endOfLines, hasTerminalCodes, LF, lineTexts } from "./plain-text.ts";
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
  look?: Look;
}

const DECODE_EVERY_MS = 20;
const DECODE_FOR_MS = 4;
/** The log's readers get these in the same turn, and take longer over them than the decoding. */
const LINES_PER_TURN = 1500;
/** Nobody can read a flood, and drawing it takes the machine from the worker. */
const GLIMPSE_EVERY_MS = 1000;
/** All that is decoded of a flood at a time, so that a long log makes it no dearer. */
const GLIMPSE_LINES = 500;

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
  addLine(stream: Stream, content: string, lines: 0 | 1, draft?: Draft, look?: Look): void {
    this.#add({ stream, content, lines, draft, look });
  }

  async drain(): Promise<void> {
    for (this.decodeSome(); this.#first < this.#items.length; this.decodeSome()) await nextTurn();
  }

  decodeSome(mostLines = LINES_PER_TURN): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#first === this.#items.length) return;
    // The log may have been made shorter since the last item came.
    this.#dropOutdated();
    if (this.#lines > this.#log.maxLines) this.#skipped += this.#takeAtMost(this.#lines - this.#log.maxLines).lines;
    const hadSkipped = this.#skipped > 0;
    if (hadSkipped) this.#log.skip(this.#skipped);
    this.#skipped = 0;
    this.#flood = undefined;

    const deadline = performance.now() + DECODE_FOR_MS;
    const at = Date.now();
    let decoded = 0;
    do {
      const item = this.#takeAtMost(Math.min(GLIMPSE_LINES, mostLines - decoded));
      this.#decode(item, at);
      decoded += item.lines;
    } while (this.#first < this.#items.length && decoded < mostLines && performance.now() < deadline);

    this.#items = this.#items.slice(this.#first);
    this.#first = 0;
    this.#decodedAt = performance.now();
    // The rest of a long log follows as soon as the host has had its turn.
    // During a flood, it is about to be pushed out.
    const isFlood = hadSkipped || mostLines === GLIMPSE_LINES;
    if (this.#items.length > 0) this.#schedule(isFlood ? undefined : 1);
    this.#log.publish();
  }

  #decode({ stream, content, draft, look }: Item, at: number): void {
    if (typeof content === "string") {
      const entry = this.#log.add(stream, content, at, draft?.entry, look);
      if (draft) draft.entry = entry;
      return;
    }
    const mayHaveColours = hasTerminalCodes(content);
    let start = 0;
    for (const text of lineTexts(content)) {
      const end = mayHaveColours ? content.indexOf(LF, start) : 0;
      this.#log.add(
        stream,
        text,
        at,
        undefined,
        mayHaveColours ? { coloured: colouredText(content.subarray(start, end), text) } : undefined,
      );
      start = end + 1;
    }
  }

  #add(item: Item): void {
    this.#items.push(item);
    this.#lines += item.lines;
    this.#size += item.content.length;
    this.#dropOutdated();
    if (!this.#timer) this.#schedule();
  }

  #dropOutdated(): void {
    while (this.#oldestIsOutdated()) this.#skipped += this.#take().lines;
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

  /** The oldest item, or its first lines if it is a longer block. */
  #takeAtMost(lines: number): Item {
    const item = this.#items[this.#first] as Item;
    if (typeof item.content === "string" || item.lines <= lines) return this.#take();
    const head = item.content.subarray(0, endOfLines(item.content, lines));
    item.content = item.content.subarray(head.length);
    item.lines -= lines;
    this.#lines -= lines;
    this.#size -= head.length;
    return { stream: item.stream, content: head, lines };
  }

  #schedule(delayMs = Math.max(0, Math.round(this.#decodedAt + DECODE_EVERY_MS - performance.now()))): void {
    this.#timer ??= setTimeout(() => this.#look(), delayMs);
  }

  /** A flood is output that goes on pushing out lines which were never decoded. */
  #look(): void {
    this.#timer = undefined;
    const { since = performance.now(), skippedAtLastLook = 0 } = this.#flood ?? {};
    this.#flood = { since, skippedAtLastLook: this.#skipped };
    if (this.#skipped === skippedAtLastLook) this.decodeSome();
    else if (performance.now() - since >= GLIMPSE_EVERY_MS) this.decodeSome(GLIMPSE_LINES);
    else this.#schedule(DECODE_EVERY_MS);
  }
}
