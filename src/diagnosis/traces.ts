// Readers of the stack traces that runtimes print as they die. Each finds the last trace of its kind.

export interface Position {
  file: string;
  line: number;
  column?: number;
}

export interface Trace {
  error: string;
  /** Innermost first. */
  frames: Position[];
  /** The index of the line that holds the error. */
  at: number;
}

type Reader = (lines: string[]) => Trace | undefined;

function positions(lines: string[], pattern: RegExp): Position[] {
  return lines.flatMap((text) => {
    const [, file, line, column] = pattern.exec(text) ?? [];
    return file === undefined
      ? []
      : { file, line: Number(line), ...(column !== undefined && { column: Number(column) }) };
  });
}

const NODE_FRAME = /^\s+at (?:.*? \(|async )?(.+?):(\d+):(\d+)\)?(?: \{)?$/;
const NODE_ERROR = /^(?:Uncaught )?\[?((?:[\w$.]*(?:Error|Exception)|[\w$]+ \[\w+\])\b(?: \[\w+\])?(?::.*)?)$/;
const NODE_BANNER = /^(\S.*):(\d+)$/;

const node: Reader = (lines) => {
  // Before an uncaught error, Node prints the position, the source line and a caret.
  const caret = lines.findLastIndex(
    (line, index) =>
      /^\s*\^*\s*$/.test(line) && NODE_BANNER.test(lines[index - 2] ?? "") && isScript(lines[index - 2] ?? ""),
  );
  const thrownAt = caret < 0 ? [] : positions(lines.slice(caret - 2, caret - 1), NODE_BANNER);
  const lastFrame = lines.findLastIndex((line) => /^ {4}at /.test(line));

  let at =
    caret >= 0 && lines.slice(caret).some((line) => /^Node\.js v/.test(line))
      ? lines.findIndex((line, index) => index > caret && line.trim() !== "")
      : -1;
  const isUncaught = at >= 0;
  if (!isUncaught) {
    at = lines.slice(0, Math.max(lastFrame, 0)).findLastIndex((line) => NODE_ERROR.test(line));
    if (at < 0) return undefined;
  }
  const rest = lines.slice(at);
  const error = (lines[at] as string).trim().replace(/^\[(.*)\](?: \{)?$/, "$1");

  // tsx reports a syntax error from esbuild on the next line.
  const [, file, line, column, message] = /^(.+?):(\d+):(\d+): ERROR: (.*)$/.exec(rest[1] ?? "") ?? [];
  if (file !== undefined)
    return { at, error: `SyntaxError: ${message}`, frames: [{ file, line: Number(line), column: Number(column) + 1 }] };

  const frames = positions(rest, NODE_FRAME);
  if (!isUncaught) return { at, error, frames };
  // A syntax error has no frame in the file at fault.
  return { at, error, frames: error.startsWith("SyntaxError") ? [...thrownAt, ...frames] : [...frames, ...thrownAt] };
};

function isScript(banner: string): boolean {
  return /^(?:node:|<anonymous|\[eval|file:|\/|[A-Za-z]:\\)/.test(banner);
}

const PYTHON_FRAME = /^[\s|]+File "(.+)", line (\d+)/;

const python: Reader = (lines) => {
  const lastFrame = lines.findLastIndex((line) => PYTHON_FRAME.test(line));
  // Exception groups put a bar before each line.
  const unbarred = lines.map((line) => line.replace(/^\s+\| /, ""));
  const at = unbarred.findIndex((line, index) => index > lastFrame && /^\S/.test(line));
  if (lastFrame < 0 || at < 0) return undefined;
  const first = unbarred.slice(0, lastFrame).findLastIndex((line) => /^\S/.test(line)) + 1;
  return { at, error: unbarred[at] as string, frames: positions(lines.slice(first, at), PYTHON_FRAME).reverse() };
};

const RUBY_ERROR = /^(.+?):(\d+):(?:in [`'].*?':)? (.*\([A-Z][\w:]*\)|syntax error.*)$/;

const ruby: Reader = (lines) => {
  const isHead = (line: string): boolean => RUBY_ERROR.test(line) && /:in [`']|\.rb:\d+: /.test(line);
  const at = lines.findLastIndex(isHead);
  if (at < 0) return undefined;
  const error = RUBY_ERROR.exec(lines[at] as string)?.[3] as string;
  // A syntax error in a required file names that file inside its message.
  const nested = positions([error], /^(.+?\.rb):(\d+): /);
  return {
    at,
    error: error.replace(/^.+?\.rb:\d+: /, ""),
    frames: [...nested, ...positions(lines.slice(at), /^(?:\s+from )?(.+?):(\d+):(?:in | |$)/)],
  };
};

const go: Reader = (lines) => {
  const at = lines.findLastIndex((line) => /^(?:panic|fatal error): /.test(line));
  if (at >= 0) return { at, error: lines[at] as string, frames: positions(lines.slice(at), /^\t(.+\.go):(\d+)/) };
  return compilerError(lines, /^(\S.*\.go):(\d+):(\d+): (.*)$/);
};

const RUST_PANIC = /^thread '.*'(?: \(\d+\))? panicked at (.+):(\d+):(\d+):$/;

const rust: Reader = (lines) => {
  const at = lines.findLastIndex((line) => RUST_PANIC.test(line));
  if (at >= 0) {
    const frames = [
      ...positions(lines.slice(at, at + 1), RUST_PANIC),
      ...positions(lines.slice(at), /^\s+at (.+\.rs):(\d+):(\d+)$/),
    ];
    return { at, error: `panic: ${lines[at + 1] ?? ""}`, frames };
  }
  const ARROW = /^\s*--> (.+\.rs):(\d+):(\d+)$/;
  const failed = lines.findIndex(
    (line, index) => /^error(?:\[E\d+\])?: /.test(line) && ARROW.test(lines[index + 1] ?? ""),
  );
  return failed < 0
    ? undefined
    : { at: failed, error: lines[failed] as string, frames: positions(lines.slice(failed + 1, failed + 2), ARROW) };
};

function compilerError(lines: string[], pattern: RegExp): Trace | undefined {
  const at = lines.findIndex((line) => pattern.test(line));
  return at < 0
    ? undefined
    : {
        at,
        error: pattern.exec(lines[at] as string)?.[4] as string,
        frames: positions(lines.slice(at, at + 1), pattern),
      };
}

/** The trace nearest to the end of the output. */
export function lastTrace(lines: string[]): Trace | undefined {
  const traces = [node, python, ruby, go, rust].flatMap((read) => read(lines) ?? []);
  return traces.sort((a, b) => b.at - a.at)[0];
}
