// How tsc, esbuild and swc report an error. Each reader gets the lines of one error.
import type { Format, Trace } from "./runtimes.ts";

/** `src/a.ts(2,1): error TS2552: …`, or with `--pretty`, `src/a.ts:2:1 - error TS2552: …`. */
const TSC = /^(\S.*?)(?:\((\d+),(\d+)\):|:(\d+):(\d+) -) error (TS\d+: .*)$/;
const ESBUILD = /^[✘X] \[ERROR\] (.*)$/;
const ESBUILD_POSITION = /^\s+(\S.*?):(\d+):(\d+):$/;
const SWC = /(?:^|\s)[x×] (\S.*)$/;
const SWC_POSITION = /^\s+(?:,-|╭─)\[(.+):(\d+):(\d+)\]$/;

/** A watching compiler begins again, or has succeeded. The errors that it reported before are then over. */
export const NEW_BUILD =
  /Starting (?:incremental )?compilation|Found 0 errors|\[watch\] build started|Successfully compiled|\bBuild start\b/;

const isBlankOrIndented = (line: string): boolean => /^(?:\s|$)/.test(line);

function compileError(error: string | undefined, [file, line, column]: (string | number | undefined)[]): Trace {
  const frames = file === undefined ? [] : [{ file: String(file), line: Number(line), column: Number(column) }];
  return { at: 0, kind: "compile", error: error ?? "The code does not compile", frames };
}

function firstMatch(lines: string[], pattern: RegExp): string[] {
  return (
    lines
      .map((line) => pattern.exec(line))
      .find(Boolean)
      ?.slice(1) ?? []
  );
}

export const COMPILER_FORMATS: Format[] = [
  {
    opens: TSC,
    // The quoted source starts with its line number.
    continues: (line, previous) => isBlankOrIndented(line) || (previous === "" && /^\d+ /.test(line)),
    read(lines) {
      const groups = firstMatch(lines, TSC).filter(Boolean);
      return compileError(groups.at(-1), groups);
    },
  },
  {
    opens: ESBUILD,
    continues: isBlankOrIndented,
    read(lines) {
      // esbuild counts columns from 0.
      const [file, line, column] = firstMatch(lines, ESBUILD_POSITION);
      return compileError(firstMatch(lines, ESBUILD)[0], [file, line, Number(column) + 1]);
    },
  },
  {
    opens: SWC_POSITION,
    head: (line) => SWC.test(line),
    continues: (line) => /^(?:\s|$|Caused by:|Stack backtrace:)/.test(line) && !/^\s+[x×] /.test(line),
    read: (lines) => compileError(firstMatch(lines, SWC)[0], firstMatch(lines, SWC_POSITION)),
  },
];
