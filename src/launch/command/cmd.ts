import { type Env, getVariable, type Place } from "../environment.ts";
import { editorVariable } from "../editor-variables.ts";
import { carry, CommandError, type ParsedCommand, refuseLookalike, unclosed } from "./parsed.ts";

const BUILT_IN =
  /^(?:[@(].*|call|cd|chdir|cls|copy|del|dir|echo|erase|exit|for|if|md|mkdir|move|popd|pushd|rd|rem|ren|rmdir|set|setlocal|start|type)$/i;

interface Reading {
  words: string[];
  script: string;
  carried: Env;
  operators: string;
  needsShell: boolean;
}

/** A plain command runs directly, with its backslashes. Any other goes to `cmd` as it was typed. */
export function parseForCmd(typed: string, place: Place, env: Env): ParsedCommand {
  const line = typed.trim();
  if (/[\r\n]/.test(line)) {
    throw new CommandError("has a line break, where cmd would stop reading. Join the lines with &&.");
  }
  if (/^\w+=/.test(line)) {
    throw new CommandError("starts with NAME=value, which cmd does not read. Put the variable in workerLoop.env.");
  }

  const { words, script, carried, operators, needsShell } = read(line, (name) => editorVariable(name, place, env));
  const [program = "", ...args] = words;
  const isBuiltIn = BUILT_IN.test(program);
  if (!needsShell && !isBuiltIn) return { program, args, variables: {} };

  if (Object.values(carried).some((value) => /["\r\n]/.test(value))) {
    throw new CommandError(
      "uses a variable with a quote or line break in its value, which cmd would evaluate. Use the array form.",
    );
  }
  const isNeeded = !isBuiltIn && !/[%^&|<>]/.test(program) && !/[&|]/.test(operators.replace(/&&|>&/g, ""));
  return {
    program: getVariable(env, "ComSpec", place) ?? "cmd.exe",
    args: ["/d", "/v:off", "/s", "/c", `"${script}"`],
    variables: carried,
    needs: isNeeded ? program : undefined,
  };
}

function read(line: string, valueOf: (name: string) => string | undefined): Reading {
  // Programs disagree about \" and a doubled quote inside a word, so those reach them untouched.
  const reading: Reading = {
    words: [],
    script: "",
    carried: {},
    operators: "",
    needsShell: /%[^%]+%|\\"|\S""|""\S/.test(line),
  };
  let word: string | undefined;
  let quoteAt = -1;
  let isEscaped = false;

  for (const { 0: written, 1: name, index } of line.matchAll(/\$\{([^{}]+)\}|./g)) {
    const value = name === undefined ? undefined : valueOf(name);
    if (value !== undefined) {
      if (value !== "") word = (word ?? "") + value;
      reading.script += reference(value, quoteAt >= 0, reading.carried);
      continue;
    }
    reading.script += written;
    const isBare: boolean = quoteAt < 0 && !isEscaped;
    if (written === '"' && !isEscaped) {
      quoteAt = quoteAt < 0 ? index : -1;
      word ??= "";
    } else if (isBare && /^[ \t]$/.test(written)) {
      if (word !== undefined) reading.words.push(word);
      word = undefined;
    } else {
      word = (word ?? "") + written;
    }
    if (isBare) refuseLookalike(written);
    if (isBare && /^[&|<>^]$/.test(written)) reading.operators += written;
    isEscaped = isBare && written === "^";
  }
  if (quoteAt >= 0 && !line.includes('\\"')) throw unclosed('"', quoteAt);
  if (word !== undefined) reading.words.push(word);
  return { ...reading, needsShell: reading.needsShell || reading.operators !== "" };
}

function reference(value: string, isQuoted: boolean, carried: Env): string {
  if (/^[\w:\\/.-]*$/.test(value)) return value;
  const name = carry(carried, value);
  return isQuoted ? `%${name}%` : `"%${name}%"`;
}
