import { quote } from "shell-quote";
import type { Command } from "../settings.ts";

/** The command as one line that would run the same. */
export function commandLine(command: Command, os: NodeJS.Platform = process.platform): string {
  if (typeof command === "string") return command;
  if (os === "win32") return command.map((word) => (/^[^\s&|<>^]+$/.test(word) ? word : `"${word}"`)).join(" ");
  return command.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : quote([word]))).join(" ");
}
