import { StartError } from "../../common/errors.ts";
import type { Env, Place } from "../environment.ts";
import type { Command } from "../settings.ts";
import { expand } from "../editor-variables.ts";
import { parseForCmd } from "./cmd.ts";
import { CommandError, type ParsedCommand } from "./parsed.ts";
import { parseForSh } from "./sh.ts";

const MAX_LINE_CHARACTERS = 32_000;

export function parseCommand(
  setting: "command" | "preStart" | "testJob",
  command: Command,
  place: Place,
  env: Env,
): ParsedCommand {
  if (typeof command !== "string") {
    const [program = "", ...args] = command.map((word) => expand(word, place, env));
    return { program, args, variables: {} };
  }
  try {
    if (command.length > MAX_LINE_CHARACTERS) {
      throw new CommandError("is over 32,000 characters. Move it into a script.");
    }
    return place.os === "win32" ? parseForCmd(command, place, env) : parseForSh(command, place, env);
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    throw new StartError(
      `workerLoop.${setting} ${error.message}`,
      setting === "command" ? "setCommand" : "openSettings",
    );
  }
}
