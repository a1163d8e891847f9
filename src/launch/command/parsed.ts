import { StartError } from "../../common/errors.ts";
import type { Env } from "../environment.ts";

export interface ParsedCommand {
  program: string;
  args: string[];
  /** Variables that the command line sets, or that its shell needs. */
  variables: Env;
  /** The program that a shell is sure to need first, so that its absence is a failed start and not a crash. */
  needs?: string;
}

/** A fault of a command line, as a clause that follows the setting's name. */
export class CommandError extends StartError {
  constructor(clause: string) {
    super(clause, "setCommand");
  }
}

/** Refuses a character that a web page or a word processor has put in place of a quote or a space. */
export function refuseLookalike(character: string): void {
  if (/[“”„‟«»‘’‚‛]/.test(character)) {
    throw new CommandError(`has the typographic quote ${character}. Type a straight quote (" or ') in its place.`);
  }
  if (/[\u00a0\u202f\u200b\ufeff]/.test(character)) {
    throw new CommandError("has a non-breaking or invisible space. Type a plain space in its place.");
  }
}

export function unclosed(opener: string, index: number): CommandError {
  return new CommandError(
    `has ${/["'`]/.test(opener) ? "a quote " : ""}${opener} at character ${index + 1} that is never closed. Close it or remove it.`,
  );
}

/** Values reach a shell through variables, so that no text in them is ever evaluated. */
export function carry(variables: Env, value: string): string {
  const name = `WORKER_LOOP_VALUE_${Object.keys(variables).length + 1}`;
  variables[name] = value;
  return name;
}
