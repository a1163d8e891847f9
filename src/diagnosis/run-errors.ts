import type { Clock } from "../common/clock.ts";
import { Emitter } from "../common/emitter.ts";
import type { LogEntry } from "../log/log-buffer.ts";
import type { Diagnosis } from "./diagnose.ts";
import { errorInJson } from "./json-lines.ts";
import { isLibrary } from "./libraries.ts";
import type { Trace } from "./runtimes.ts";
import { type TraceBlock, TraceBlocks, withoutPrefix } from "./trace-blocks.ts";

const MOST_DISTINCT = 100;
/** A trace that has not grown for this long is whole. */
const TRACE_ENDS_AFTER_MS = 150;
const TELL_EVERY_MS = 100;

export interface LoggedError {
  count: number;
  /** Of its newest occurrence. Absent for a moment, while its file is looked for. */
  diagnosis?: Diagnosis;
}

interface Kept extends LoggedError {
  /** The newest occurrence, until it has been located. */
  unread?: Omit<Trace, "at">;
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
    for (const entry of entries) {
      if (entry.stream === "supervisor") continue;
      const stream = this.#streams[entry.stream];
      const block = stream.blocks.push(entry);
      if (block && block !== stream.open) this.#end(stream);
      if (block && block !== stream.counted) stream.open = block;
      // Half a record would count again when it is whole.
      const isHalf = entry.isUnfinished && !entry.line.endsWith("}");
      const inJson = block || isHalf ? undefined : errorInJson(withoutPrefix(entry.line));
      if (inJson) this.#add(inJson);
    }
    if (this.#streams.stdout.open || this.#streams.stderr.open) this.#endWhenQuiet();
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

  #endWhenQuiet(): void {
    const streams = Object.values(this.#streams);
    const lengths = streams.map(({ open }) => open?.lines.length);
    this.#cancelEnd ??= this.#clock.after(TRACE_ENDS_AFTER_MS, () => {
      this.#cancelEnd = undefined;
      for (const [index, stream] of streams.entries()) {
        if (stream.open?.lines.length === lengths[index]) this.#end(stream);
      }
      if (streams.some(({ open }) => open)) this.#endWhenQuiet();
    });
  }

  #end(stream: Stream): void {
    if (!stream.open) return;
    this.#add(stream.open.read());
    stream.counted = stream.open;
    stream.open = undefined;
  }

  #add(trace: Omit<Trace, "at">): void {
    const frame = trace.frames.find(({ file }) => !isLibrary(file));
    // "job 4 failed" and "job 8 failed" are one error.
    const key = `${frame?.file}:${frame?.line} ${trace.error.slice(0, 200).replace(/[\da-f]*\d[\da-f-]*/gi, "#")}`;
    const known = this.#distinct.get(key) ?? { count: 0 };
    this.#distinct.delete(key);
    this.#distinct.set(key, Object.assign(known, { count: known.count + 1, unread: trace }));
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
      const { unread } = kept;
      kept.unread = undefined;
      if (unread) kept.diagnosis = await this.#locate(unread);
    }
    this.#isTelling = false;
    this.#changes.fire();
    if ([...this.#distinct.values()].some(({ unread }) => unread)) this.#tellSoon();
  }
}

interface Stream {
  blocks: TraceBlocks<LogEntry>;
  /** A trace that may still grow, and the one before it. */
  open?: TraceBlock<LogEntry>;
  counted?: TraceBlock<LogEntry>;
}

function newStream(): Stream {
  return { blocks: new TraceBlocks() };
}
