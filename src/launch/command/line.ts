import type { Command } from "../settings.ts";

/** These are filled in wherever they stand in a line, and always stay within their argument. */
const NEVER_EMPTY_VARIABLE =
  /\$\{(?:workspaceFolder(?:Basename)?|workspaceRoot|userHome|workerStorage|pathSeparator|\/)\}/g;

/** The command as one line that would run the same. */
export function commandLine(command: Command, os: NodeJS.Platform = process.platform): string {
  if (typeof command === "string") return command;
  return command.map(os === "win32" ? quoteForCmd : quoteForSh).join(" ");
}

function quoteForCmd(word: string): string {
  return /^[^\s&|<>^]+$/.test(word) ? word : `"${word}"`;
}

function quoteForSh(word: string, index: number): string {
  const isPlain = /^[\w@%+=:,./-]+$/.test(word.replace(NEVER_EMPTY_VARIABLE, "x"));
  const readsAsAssignment = index === 0 && word.includes("=");
  return isPlain && !readsAsAssignment ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}
