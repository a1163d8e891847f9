// Finds the stack traces in a stream of lines as they come. A trace shows itself only at its first frame,
// so the lines that hold its error are taken in afterwards.
import { COMPILER_FORMATS } from "./compilers.ts";
import {
  type Format,
  loggedGo,
  loggedNode,
  loggedRuby,
  NODE_ERROR,
  NODE_WARNING,
  php,
  PHP_ERROR,
  python,
  RUST_PANIC,
  rust,
  type Trace,
} from "./runtimes.ts";

const MOST_LINES = 500;
const MOST_HEAD_LINES = 12;
/** No more of a line is matched, which bounds the work for each. */
const LINE_CHARACTERS = 2000;
/** What a runner of several commands puts before each line. */
const RUNNER_PREFIXES = {
  concurrently: /\[(?!(?:ERROR|FATAL|CRITICAL|WARN|WARNING|INFO|DEBUG) *\])[\w.:-]{1,20} *\] /,
  "foreman and compose": /(?:\d\d:\d\d:\d\d )?[a-z][\w.-]{0,40} +\| /,
  turbo: /[@a-z][\w/-]{0,40}:[a-z][\w:-]{0,40}: /,
  pnpm: /(?:[\w@.-]{1,40}\/[\w@./-]{1,80} [a-z]|[\w.-]{1,40} (?:dev|start|watch|worker))[\w:-]{0,40}: /,
};
const RUNNER_PREFIX = new RegExp(
  `^(?:${Object.values(RUNNER_PREFIXES)
    .map(({ source }) => source)
    .join("|")})`,
);

const isIndented = (line: string): boolean => /^\s+\S/.test(line);
const RUBY_FRAME = /:\d+:in [`'][^']*'$/;

const FORMATS: Format[] = [
  ...COMPILER_FORMATS,
  {
    opens: /^\s+at \S.*(?::\d+:\d+\)?|\(<anonymous>\)|\.\w+:\d+\)(?: ~?\[.*\])?)(?: \{)?$/,
    head: (line) => NODE_ERROR.test(line) || NODE_WARNING.test(line),
    continues: (line) => isIndented(line) || /^(?:[}\]]$|caused by: |Emitted 'error' event)/i.test(line),
    read: loggedNode,
  },
  {
    opens: /Traceback \(most recent call last\):$/,
    continues: (line, previous) => isIndented(line) || (isIndented(previous) && /^[\w.<>]+(?::|$)/.test(line)),
    links: /^(?:During handling of the above exception|The above exception was the direct cause|"""$)/,
    endsWithError: true,
    read: python,
  },
  { opens: /:\d+:in [`'][^']*': .*\([A-Z][\w:]*\)$/, continues: (line) => RUBY_FRAME.test(line), read: loggedRuby },
  // A deprecation warning names its caller in the same way, and so does Rails after each query, with an arrow.
  {
    opens: /:\d+:in [`'][^']*'$(?<!(?:called from|↳).*)/,
    head: () => true,
    continues: (line) => RUBY_FRAME.test(line),
    read: loggedRuby,
  },
  {
    opens: /^(?:Stack trace:|\[stacktrace\])$/,
    head: (line) => /Uncaught |\[object\] /.test(line) || PHP_ERROR.test(line),
    continues: (line) => /^#\d+ |^\s+thrown in /.test(line),
    read: php,
  },
  {
    opens: /^goroutine \d+ \[running\]:$/,
    head: (line) => line.includes("panic"),
    continues: (line) => /^\t|^\S+\(.*\)$|^created by /.test(line),
    read: loggedGo,
  },
  {
    opens: RUST_PANIC,
    continues: (line, previous) => RUST_PANIC.test(previous) || /^(?:\s+\S|note: |stack backtrace:)/.test(line),
    read: rust,
  },
];

export function withoutPrefix(line: string): string {
  return line.replace(RUNNER_PREFIX, "");
}

/** The text that the worker itself wrote, as far as it is read. */
export function ownText(line: string): string {
  return withoutPrefix(line).slice(0, LINE_CHARACTERS);
}

export class TraceBlock<Line extends { line: string }> {
  readonly format: Format;
  readonly lines: Line[];

  constructor(format: Format, lines: Line[]) {
    this.format = format;
    this.lines = lines;
  }

  read(): Trace {
    const texts = this.lines.map(({ line }) => ownText(line));
    return this.format.read(texts) ?? { at: 0, error: texts[0]?.trim() ?? "", frames: [] };
  }
}

/** For one stream. */
export class TraceBlocks<Line extends { line: string }> {
  /** The lines since the last trace. */
  #loose: Line[] = [];
  #last: TraceBlock<Line> | undefined;
  #previous = "";

  /** The trace at the end of the output, if its error is still to come. */
  get unfinished(): TraceBlock<Line> | undefined {
    const last = this.#last;
    if (!last?.format.endsWithError || this.#loose.length > 0) return undefined;
    const hasError = last.format.read(last.lines.map(({ line }) => ownText(line))) !== undefined;
    return hasError ? undefined : last;
  }

  /** The trace that the line is part of. Lines before it may have joined that trace too. */
  push(line: Line): TraceBlock<Line> | undefined {
    const text = ownText(line.line);
    const previous = this.#previous;
    this.#previous = text;
    const last = this.#last;
    if (last && this.#loose.length === 0 && last.lines.length < MOST_LINES && last.format.continues(text, previous)) {
      last.lines.push(line);
      return last;
    }

    const format = FORMATS.find(({ opens }) => opens.test(text));
    if (!format) {
      if (this.#loose.push(line) > MOST_HEAD_LINES) this.#loose.shift();
      return undefined;
    }
    const loose = this.#loose;
    this.#loose = [];
    const texts = loose.map((earlier) => ownText(earlier.line));
    const [between = "", ...more] = texts.filter((earlier) => earlier.trim() !== "");
    if (last?.format === format && more.length === 0 && format.links?.test(between)) {
      last.lines.push(...loose, line);
      return last;
    }
    const headAt = texts.findLastIndex((earlier) => format.head?.(earlier));
    return (this.#last = new TraceBlock(format, [...(format.head ? loose.slice(headAt) : []), line]));
  }
}
