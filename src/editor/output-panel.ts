// An OutputChannel is an append-only file with three traps: `replace` frees nothing, replacing
// too often corrupts the view, and past 30 MB the view stays blank until the channel is made anew.
import * as vscode from "vscode";
import type { LogLine } from "../api.js";
import type { LogBuffer, LogEntry } from "../supervisor/output/log-buffer.ts";
import { count } from "../supervisor/wording.ts";

const LANGUAGE = "worker-loop-log";
/** Each write makes the workbench read the file, so the lines of a restart go in one. */
const GATHER_MS = 50;
const REWRITE_EVERY_MS = 1000;
const REWRITTEN_BYTES_PER_MS = 2000;
const RENEW_AFTER_BYTES = 28_000_000;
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
  readonly #subscription: vscode.Disposable;
  #name = "Worker";
  #channel: vscode.OutputChannel | undefined;
  #channelBytes = 0;
  #shown = { lines: 0, bytes: 0, id: 0, number: 0, generation: 0, isOutdated: false };
  #rewrittenAt = -Infinity;
  #rewriteTimer: NodeJS.Timeout | undefined;
  #appendTimer: NodeJS.Timeout | undefined;

  constructor(log: LogBuffer) {
    this.#log = log;
    this.#subscription = log.onDidChange(() => this.#updateAfter(GATHER_MS));
    this.#update();
  }

  show(): void {
    this.#open().show(true);
  }

  rename(name: string): void {
    if (name === this.#name) return;
    this.#name = name;
    if (!this.#channel) return;
    this.#renew();
    this.#update();
  }

  dispose(): void {
    clearTimeout(this.#rewriteTimer);
    clearTimeout(this.#appendTimer);
    this.#subscription.dispose();
    this.#channel?.dispose();
  }

  #open(): vscode.OutputChannel {
    return (this.#channel ??= vscode.window.createOutputChannel(this.#name, LANGUAGE));
  }

  #renew(): void {
    const name = this.#channel?.name ?? "";
    const wasVisible = vscode.window.visibleTextEditors.some(({ document: { uri, languageId } }) => uri.scheme === "output" && languageId === LANGUAGE && isOf(uri, name));
    this.#channel?.dispose();
    this.#channel = undefined;
    this.#channelBytes = 0;
    this.#startOver();
    if (wasVisible) this.show();
  }

  #startOver(): void {
    this.#shown = { lines: 0, bytes: 0, id: 0, number: 0, generation: this.#log.generation, isOutdated: false };
    this.#rewrittenAt = performance.now();
  }

  #updateAfter(delayMs: number): void {
    this.#appendTimer ??= setTimeout(() => {
      this.#appendTimer = undefined;
      this.#update();
    }, delayMs);
  }

  #update(): void {
    const followsOn = this.#shown.id === 0 || (this.#nextNumber() ?? 0) <= this.#shown.number + 1;
    const canAppend = followsOn && this.#shown.generation === this.#log.generation && this.#shown.lines < this.#log.maxLines * IN_PASSING;
    if (canAppend) this.#write("append");

    const needsRewrite = !canAppend || this.#shown.isOutdated || this.#shown.lines > this.#log.maxLines * AT_REST;
    if (!needsRewrite || this.#rewriteTimer) return;
    const waitMs = this.#rewrittenAt + Math.max(REWRITE_EVERY_MS, this.#shown.bytes / REWRITTEN_BYTES_PER_MS) - performance.now();
    this.#rewriteTimer = setTimeout(() => this.#rewrite(), Math.max(waitMs, 0));
  }

  #nextNumber(): number | undefined {
    return this.#log.since(this.#shown.id, 3).find(({ key }) => key > this.#shown.id)?.number;
  }

  #rewrite(): void {
    this.#rewriteTimer = undefined;
    if (this.#channelBytes + this.#shown.bytes > RENEW_AFTER_BYTES) this.#renew();
    this.#startOver();
    this.#write(this.#channelBytes === 0 ? "append" : "replace");
  }

  #write(how: "append" | "replace"): void {
    const shown = this.#shown;
    const entries = this.#log.since(shown.id, LINES_PER_WRITE);
    const lastShownId = shown.id;
    let text = lastShownId === 0 && entries.length > 0 ? this.#skippedNote(entries[0] as LogEntry) : "";
    for (const entry of entries) {
      if (text.length > CHARACTERS_PER_WRITE) break;
      shown.id = entry.id;
      // A line that has grown since it was written can only be mended by a rewrite.
      if (entry.key <= lastShownId) {
        shown.isOutdated = true;
        continue;
      }
      text += format(entry);
      shown.lines++;
      shown.number = Math.max(shown.number, entry.number);
    }

    const bytes = Buffer.byteLength(text);
    if (this.#channelBytes + bytes > RENEW_AFTER_BYTES) {
      this.#renew();
      return this.#write("append");
    }
    if (text !== "") this.#open()[how](text);
    else if (how === "replace") this.#channel?.clear();
    this.#channelBytes += bytes;
    shown.bytes += bytes;

    // A long log goes over in parts, so that the host gets its turn between them.
    if (this.#log.since(shown.id, 1).length > 0) this.#updateAfter(10);
  }

  #skippedNote({ timestamp }: LogEntry): string {
    const skipped = this.#log.total - this.#log.size;
    if (skipped === 0) return "";
    this.#shown.lines++;
    return format({ timestamp, stream: "supervisor", line: `${count(skipped, "earlier line")} skipped (workerLoop.maxLogLines is ${this.#log.maxLines})` });
  }
}

/** A channel's document is named after the channel, less the characters that a file name cannot hold. */
function isOf(uri: vscode.Uri, channelName: string): boolean {
  const letters = (text: string): string => text.replace(/\.log$/, "").replace(/[^\p{L}\p{N}]/gu, "");
  return letters(uri.path + uri.fragment).endsWith(letters(channelName));
}
