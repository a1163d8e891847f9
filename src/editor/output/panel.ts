import type * as vscode from "vscode";
import type { LogLine } from "../../api.js";
import type { LogBuffer } from "../../supervisor/output/log-buffer.ts";
import { count } from "../../common/wording.ts";
import { RenewableChannel } from "./channel.ts";

/** Each write makes the workbench read the file, so the lines of a restart go in one. */
const GATHER_MS = 50;
/** Rewrites in quick succession corrupt the view. */
const REWRITE_EVERY_MS = 1000;
const LOOK_AT_VIEW_EVERY_MS = 20;
const VIEW_SETTLES_MS = 5000;
const REWRITTEN_BYTES_PER_MS = 2000;
const CHARACTERS_PER_WRITE = 250_000;
const LINES_PER_WRITE = 5000;
/** Shares of `maxLogLines`: the most that the panel holds at rest, and while it waits for a rewrite. */
const AT_REST = 1.25;
const IN_PASSING = 3;

function format({ timestamp, stream, line }: LogLine): string {
  return `${timestamp} [${stream}] ${line}\n`;
}

/** Mirrors a log in the Output panel: by appending where it can, and by a rare rewrite where it must. */
export class OutputPanel implements vscode.Disposable {
  readonly #log: LogBuffer;
  readonly #channel = new RenewableChannel();
  readonly #subscription: vscode.Disposable;
  /** What the panel holds: up to the entry `id`, which is line `number`, after `skipped` lines. */
  #shown = { lines: 0, bytes: 0, id: 0, number: 0, skipped: 0, generation: 0, hasOutdatedLine: false };
  #writtenAt = -Infinity;
  #rewrittenAt = -Infinity;
  #isWaitingForView = false;
  #rewriteTimer: NodeJS.Timeout | undefined;
  #updateTimer: NodeJS.Timeout | undefined;
  #checkTimer: NodeJS.Timeout | undefined;

  constructor(log: LogBuffer) {
    this.#log = log;
    this.#subscription = log.onDidChange(() => this.#updateAfter(GATHER_MS));
    if (log.size > 0) this.#updateAfter(GATHER_MS);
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
    clearTimeout(this.#rewriteTimer);
    clearTimeout(this.#updateTimer);
    clearTimeout(this.#checkTimer);
    this.#subscription.dispose();
    this.#channel.dispose();
  }

  get #skipped(): number {
    return this.#log.total - this.#log.size;
  }

  /** The time that the view gets to take in a text like the one it holds. */
  get #paceMs(): number {
    return Math.max(REWRITE_EVERY_MS, this.#shown.bytes / REWRITTEN_BYTES_PER_MS);
  }

  #updateAfter(delayMs: number): void {
    this.#updateTimer ??= setTimeout(() => {
      this.#updateTimer = undefined;
      this.#update();
    }, delayMs);
  }

  #update(): void {
    if (this.#isWaitingForView) return;
    const { id, number, lines, generation } = this.#shown;
    const { maxLines } = this.#log;
    const followsOn = id === 0 || this.#skipped <= number;
    const canAppend = followsOn && generation === this.#log.generation && lines < maxLines * IN_PASSING;
    if (canAppend) this.#write("append");

    const needsRewrite = !canAppend || this.#shown.hasOutdatedLine || this.#shown.lines > maxLines * AT_REST;
    if (!needsRewrite) return;
    const waitMs = this.#rewrittenAt + this.#paceMs - performance.now();
    this.#rewriteTimer ??= setTimeout(() => this.#rewriteOnceRead(), Math.max(waitMs, 0));
  }

  /**
   * The workbench polls the file's size. When a clear overtakes the answer, the file seems to have shrunk, and the view
   * reads it again from the first byte. No such answer is under way once the view has shown the last write.
   * A view that is hidden, or that the user has cleared, never shows it, so the wait has an end.
   */
  #rewriteOnceRead(): void {
    const hasWaitedEnough = performance.now() - this.#writtenAt > 2 * this.#paceMs;
    if (hasWaitedEnough || this.#channel.hasCaughtUp(this.#shown.lines)) return this.#rewrite();
    this.#isWaitingForView = true;
    this.#rewriteTimer = setTimeout(() => this.#rewriteOnceRead(), LOOK_AT_VIEW_EVERY_MS);
  }

  #rewrite(): void {
    if (!this.#channel.hasRoomFor(this.#shown.bytes)) return this.#renew();
    const { skipped, generation, number } = this.#shown;
    const isNearlyTheSame =
      generation === this.#log.generation && skipped === this.#skipped && number === this.#log.total;
    if (!isNearlyTheSame) this.#channel.clear();
    this.#startOver(isNearlyTheSame ? "replace" : "append");
    this.#checkTimer = setTimeout(() => this.#checkView(), VIEW_SETTLES_MS);
  }

  /** A view that was too slow to wait for may hold cleared text. A new channel has none. */
  #checkView(): void {
    if (this.#channel.linesOnView > this.#shown.lines) this.#renew();
  }

  #renew(): void {
    this.#channel.renew();
    this.#startOver("append");
  }

  #startOver(how: "append" | "replace"): void {
    clearTimeout(this.#checkTimer);
    clearTimeout(this.#rewriteTimer);
    this.#rewriteTimer = undefined;
    this.#isWaitingForView = false;
    this.#rewrittenAt = performance.now();
    this.#shown = {
      lines: 0,
      bytes: 0,
      id: 0,
      number: 0,
      skipped: 0,
      generation: this.#log.generation,
      hasOutdatedLine: false,
    };
    this.#write(how);
  }

  #write(how: "append" | "replace"): void {
    const shown = this.#shown;
    const lastShownId = shown.id;
    const entries = this.#log.since(lastShownId, LINES_PER_WRITE);
    let text = lastShownId === 0 && entries[0] ? this.#heading(entries[0].timestamp) : "";
    for (const entry of entries) {
      if (text.length > CHARACTERS_PER_WRITE) break;
      shown.id = entry.id;
      // A line that has grown since it was written can only be fixed by a rewrite.
      if (entry.key <= lastShownId) {
        shown.hasOutdatedLine = true;
        continue;
      }
      text += format(entry);
      shown.lines++;
      shown.number = Math.max(shown.number, entry.number);
    }

    const bytes = Buffer.byteLength(text);
    if (!this.#channel.hasRoomFor(bytes)) return this.#renew();
    this.#channel.write(how, text);
    shown.bytes += bytes;
    if (bytes > 0) this.#writtenAt = performance.now();
    // A long log goes over in parts, so that the host gets its turn between them.
    if (shown.id < this.#log.lastId && entries.length > 0) this.#updateAfter(10);
  }

  #heading(timestamp: string): string {
    this.#shown.skipped = this.#skipped;
    if (this.#skipped === 0) return "";
    this.#shown.lines++;
    return format({
      timestamp,
      stream: "supervisor",
      line: `${count(this.#skipped, "earlier line")} skipped (workerLoop.maxLogLines is ${this.#log.maxLines})`,
    });
  }
}
