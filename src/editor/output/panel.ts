// Mirrors a log in the Output panel. A channel can only be appended to or cleared, so old lines go by a rewrite,
// which loses the reader's place.
// A rewrite must also wait until the view has read the last write: the workbench polls the channel's file for its size,
// and when a clear overtakes the answer, the file seems to have shrunk and is read again from its first byte.
import type * as vscode from "vscode";
import type { LogLine } from "../../api.js";
import { count, markOf } from "../../common/wording.ts";
import type { LogBuffer, LogEntry } from "../../log/log-buffer.ts";
import { RenewableChannel } from "./channel.ts";

/** Each write makes the workbench read the file, so the lines of a restart go in one. */
const GATHER_MS = 50;
/** Rewrites in quick succession corrupt the view. */
const REWRITE_EVERY_MS = 1000;
const REWRITTEN_BYTES_PER_MS = 2000;
/** A view that still holds cleared text after this long gets a new channel. */
const VIEW_SETTLES_MS = 5000;
const CHARACTERS_PER_WRITE = 250_000;
const LINES_PER_WRITE = 2500;
/** The most that the panel holds, in multiples of `maxLogLines`. */
const MOST = { atRest: 1.25, beforeRewrite: 3, whileReading: 20 };

function format(entry: LogLine): string {
  return `${entry.timestamp} [${entry.stream}] ${markOf(entry)}${entry.line}\n`;
}

export class OutputPanel implements vscode.Disposable {
  readonly #log: LogBuffer;
  readonly #channel: RenewableChannel = new RenewableChannel(() => this.#needsRewrite && this.#syncAfter(0));
  readonly #subscription: vscode.Disposable;
  /** What the panel holds: `lines` lines up to the entry `id`, which is line `number` of the log. */
  #shown = { lines: 0, bytes: 0, id: 0, number: 0, generation: 0, hasOutdatedLine: false };
  #writtenAt = -Infinity;
  #rewrittenAt = -Infinity;
  #next: { at: number; timer: NodeJS.Timeout } | undefined;
  #checkTimer: NodeJS.Timeout | undefined;

  constructor(log: LogBuffer) {
    this.#log = log;
    this.#subscription = log.onDidChange(() => this.#syncAfter(GATHER_MS));
    if (log.size > 0) this.#syncAfter(GATHER_MS);
  }

  get name(): string {
    return this.#channel.name;
  }

  show(): void {
    this.#channel.show();
  }

  rename(name: string): void {
    if (name === this.#channel.name) return;
    this.#channel.name = name;
    this.#renew();
  }

  dispose(): void {
    clearTimeout(this.#next?.timer);
    clearTimeout(this.#checkTimer);
    this.#subscription.dispose();
    this.#channel.dispose();
  }

  /** Lines that left the log before the panel got them. */
  get #missed(): number {
    return Math.max(0, this.#log.total - this.#log.size - this.#shown.number);
  }

  get #wasCleared(): boolean {
    return this.#shown.generation !== this.#log.generation;
  }

  get #followsOn(): boolean {
    return !this.#wasCleared && (this.#shown.id === 0 || this.#missed === 0);
  }

  get #needsRewrite(): boolean {
    return !this.#followsOn || this.#shown.hasOutdatedLine || !this.#isWithin(MOST.atRest);
  }

  #isWithin(multiple: number): boolean {
    return this.#shown.lines <= this.#log.maxLines * multiple;
  }

  #syncAfter(delayMs: number): void {
    const at = performance.now() + delayMs;
    if (this.#next && this.#next.at <= at) return;
    clearTimeout(this.#next?.timer);
    this.#next = { at, timer: setTimeout(() => this.#sync(), delayMs) };
  }

  #sync(): void {
    this.#next = undefined;
    const isReading = !this.#wasCleared && this.#channel.isScrolledBack && this.#isWithin(MOST.whileReading);
    if (isReading || !this.#needsRewrite) return this.#write("append");

    const paceMs = Math.max(REWRITE_EVERY_MS, this.#shown.bytes / REWRITTEN_BYTES_PER_MS);
    const untilDueMs = this.#rewrittenAt + paceMs - performance.now();
    // A view that is hidden, or that the user has cleared, never shows the last write.
    const patienceMs = this.#writtenAt + 2 * paceMs - performance.now();
    if (untilDueMs > 0) {
      if (this.#followsOn && this.#isWithin(MOST.beforeRewrite)) this.#write("append");
      this.#syncAfter(untilDueMs);
    } else if (patienceMs > 0 && !this.#channel.hasCaughtUp(this.#shown.lines)) {
      this.#syncAfter(patienceMs);
    } else {
      this.#rewrite();
    }
  }

  #rewrite(): void {
    if (!this.#channel.hasRoomFor(this.#shown.bytes)) return this.#renew();
    const isNearlyTheSame =
      !this.#wasCleared && this.#shown.number === this.#log.total && this.#shown.lines <= this.#log.size + 1;
    if (!isNearlyTheSame) this.#channel.clear();
    this.#startOver(isNearlyTheSame ? "replace" : "append");
    this.#checkTimer = setTimeout(
      () => this.#channel.linesOnView > this.#shown.lines && this.#renew(),
      VIEW_SETTLES_MS,
    );
  }

  #renew(): void {
    this.#channel.renew();
    this.#startOver("append");
  }

  #startOver(how: "append" | "replace"): void {
    clearTimeout(this.#checkTimer);
    this.#rewrittenAt = performance.now();
    this.#shown = { lines: 0, bytes: 0, id: 0, number: 0, generation: this.#log.generation, hasOutdatedLine: false };
    this.#write(how);
  }

  #write(how: "append" | "replace"): void {
    const entries = this.#log.since(this.#shown.id, LINES_PER_WRITE);
    if (entries.length === 0) return;
    const text = this.#take(entries);
    const bytes = Buffer.byteLength(text);
    if (!this.#channel.hasRoomFor(bytes)) return this.#renew();
    this.#channel.write(how, text);
    this.#shown.bytes += bytes;
    if (bytes > 0) this.#writtenAt = performance.now();
    // A long log goes over in parts, so that the host gets its turn between them.
    if (this.#shown.id < this.#log.lastId || this.#needsRewrite) this.#syncAfter(10);
  }

  /** The text of as many entries as one write holds, which count as shown from now on. */
  #take(entries: LogEntry[]): string {
    const shown = this.#shown;
    const lastShownId = shown.id;
    let text = "";
    if (this.#missed > 0) {
      const line = `${count(this.#missed, "earlier line")} skipped (workerLoop.maxLogLines is ${this.#log.maxLines})`;
      text = format({ timestamp: entries[0]?.timestamp ?? "", stream: "supervisor", line });
      shown.lines++;
    }
    for (const entry of entries) {
      if (text.length > CHARACTERS_PER_WRITE) break;
      shown.id = entry.id;
      // A line that has grown since it was written can only be put right by a rewrite.
      if (entry.key <= lastShownId) {
        shown.hasOutdatedLine = true;
        continue;
      }
      text += format(entry);
      shown.lines++;
      shown.number = Math.max(shown.number, entry.number);
    }
    return text;
  }
}
