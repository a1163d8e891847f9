import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Runs a program to its end with its output shown, and throws if it fails. */
export function run(program, args, options = {}) {
  const shell = process.platform === "win32" && program === "npm";
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: "inherit", shell, ...options });
  if (status !== 0) {
    throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? `exit code ${status}`}`);
  }
}

export function succeeds(program, args) {
  return spawnSync(program, args, { stdio: "ignore", shell: process.platform === "win32" }).status === 0;
}
