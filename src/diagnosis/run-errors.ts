import type { Clock } from "../common/clock.ts";
import { Emitter } from "../common/emitter.ts";
import type { LogEntry } from "../log/log-buffer.ts";
import { NEW_BUILD } from "./compilers.ts";
import type { Diagnosis } from "./diagnose.ts";
import { errorInJson } from "./json-lines.ts";
import { isLibrary } from "../common/libraries.ts";
import { readPlainLine } from "./plain-lines.ts";
import type { Trace } from "./runtimes.ts";
import { type TraceBlock, TraceBlocks, withoutPrefix } from "./trace-blocks.ts";

const MOST_DISTINCT = 100;
/** A trace that has not grown for this long is whole. */
const TRACE_ENDS_AFTER_MS = 150;
const TELL_EVERY_MS = 100;

export interface LoggedError {
  count: number;
  /** When it was last logged, on the monotonic clock. */
  at: number;
  /** Of its newest occurrence. Absent for a moment, while its file is looked for. */
  diagnosis?: Diagnosis;
}

interface Kept extends LoggedError {
  newest: Omit<Trace, "at">;
  isLocated: boolean;
}

/**
 * The errors that a living worker has logged in this run.
 * Only lines that reach the log are read, so most errors inside a flood are missed.
 */
export class RunErrors {
  readonly #clock: Clock;
  readonly #locate: (trace: Omit<Trace, "at">) => Promise<Diagnosis>;
  readonly #changes = new Emitter();
  /** By position and message, the newest last. */
  readonly #distinct = new Map<string, Kept>();
  #streams = { stdout: newStream(), stderr: newStream() };
  #cancelEnd: (() => void) | undefined;
  #isTelling = false;

  count = 0;
  /** A compiler in watch mode has spoken, so it will say when its errors are over. */
  hasWatchingCompiler = false;
  readonly onDidChange = this.#changes.event;

  constructor(clock: Clock, locate: (trace: Omit<Trace, "at">) => Promise<Diagnosis>) {
    this.#clock = clock;
    this.#locate = locate;
  }

  get distinct(): LoggedError[] {
    return [...this.#distinct.values()];
  }

  get newest(): Diagnosis | undefined {
    return this.distinct.findLast(({ diagnosis }) => diagnosis)?.diagnosis;
  }

  read(entries: LogEntry[]): void {
    for (const entry of entries) if (entry.stream !== "supervisor") this.#readLine(entry, this.#streams[entry.stream]);
    if (Object.values(this.#streams).some(isPending)) this.#endWhenQuiet();
  }

  clear(): void {
    this.#cancelEnd?.();
    this.#cancelEnd = undefined;
    this.#streams = { stdout: newStream(), stderr: newStream() };
    if (this.count === 0) return;
    this.count = 0;
    this.#distinct.clear();
    this.#changes.fire();
  }

  /** Takes the errors that are over out of the count. */
  drop(isOver: (trace: Omit<Trace, "at">) => boolean): void {
    const over = [...this.#distinct].filter(([, { newest }]) => isOver(newest));
    for (const [key, { count }] of over) {
      this.#distinct.delete(key);
      this.count -= count;
    }
    if (over.length > 0) this.#changes.fire();
  }

  #readLine(entry: LogEntry, stream: Stream): void {
    const block = stream.blocks.push(entry);
    if (block) {
      // A trace that follows a line at level ERROR is the same error.
      stream.headline = undefined;
      if (block !== stream.open) this.#end(stream);
      if (block !== stream.counted) stream.open = block;
      return;
    }
    // Half a line would count again when it is whole.
    if (entry.isUnfinished && !entry.line.endsWith("}")) return;
    const text = withoutPrefix(entry.line);
    if (NEW_BUILD.test(text)) return this.#beginBuild();
    const inJson = errorInJson(text);
    if (inJson) return this.#add(inJson);

    const { level, message } = text.startsWith("{") ? { level: undefined, message: "" } : readPlainLine(text);
    // `Error: …` may be the head of the trace that follows the headline.
    if (level === undefined || (stream.headline !== undefined && text.startsWith("Error"))) return;
    if (stream.headline !== undefined || level === "error") this.#end(stream);
    if (level === "error") stream.headline = message || text;
  }

  #beginBuild(): void {
    this.hasWatchingCompiler = true;
    for (const stream of Object.values(this.#streams)) this.#end(stream);
    this.drop(({ kind }) => kind === "compile");
  }

  #endWhenQuiet(): void {
    const streams = Object.values(this.#streams);
    const before = streams.map(progressOf);
    this.#cancelEnd ??= this.#clock.after(TRACE_ENDS_AFTER_MS, () => {
      this.#cancelEnd = undefined;
      for (const [index, stream] of streams.entries()) {
        if (mayEnd(stream) && progressOf(stream) === before[index]) this.#end(stream);
      }
      if (streams.some(mayEnd)) this.#endWhenQuiet();
    });
  }

  #end(stream: Stream): void {
    if (stream.open) this.#add(stream.open.read());
    if (stream.headline !== undefined) this.#add({ error: stream.headline, frames: [] });
    stream.counted = stream.open ?? stream.counted;
    stream.open = stream.headline = undefined;
  }

  #add(trace: Omit<Trace, "at">): void {
    if (trace.kind === "warning") return;
    const frame = trace.frames.find(({ file }) => !isLibrary(file));
    // "job 4 failed" and "job 8 failed" are one error.
    const key = `${frame?.file}:${frame?.line} ${trace.error.slice(0, 200).replace(/[\da-f]*\d[\da-f-]*/gi, "#")}`;
    const known = this.#distinct.get(key) ?? { count: 0 };
    const occurrence = { count: known.count + 1, at: this.#clock.now(), newest: trace, isLocated: false };
    this.#distinct.delete(key);
    this.#distinct.set(key, Object.assign(known, occurrence));
    const [oldest] = this.#distinct.keys();
    if (this.#distinct.size > MOST_DISTINCT && oldest !== undefined) this.#distinct.delete(oldest);
    this.count++;
    this.#tellSoon();
  }

  #tellSoon(): void {
    if (this.#isTelling) return;
    this.#isTelling = true;
    this.#clock.after(TELL_EVERY_MS, () => void this.#tell());
  }

  async #tell(): Promise<void> {
    for (const kept of [...this.#distinct.values()]) {
      if (kept.isLocated) continue;
      kept.isLocated = true;
      kept.diagnosis = await this.#locate(kept.newest);
    }
    this.#isTelling = false;
    this.#changes.fire();
    if ([...this.#distinct.values()].some(({ isLocated }) => !isLocated)) this.#tellSoon();
  }
}

interface Stream {
  blocks: TraceBlocks<LogEntry>;
  /** A trace that may still grow, and the one before it. */
  open?: TraceBlock<LogEntry>;
  counted?: TraceBlock<LogEntry>;
  /** The message of a line at level ERROR, which a trace may still follow. */
  headline?: string;
}

function isPending({ open, headline }: Stream): boolean {
  return open !== undefined || headline !== undefined;
}

/** A trace whose error is still to come waits for more output, however long that takes. */
function mayEnd(stream: Stream): boolean {
  return isPending(stream) && !stream.blocks.unfinished;
}

function progressOf({ open, headline }: Stream): string {
  return `${open?.lines.length} ${headline}`;
}

function newStream(): Stream {
  return { blocks: new TraceBlocks() };
}
