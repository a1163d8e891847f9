import { spawnSync } from "node:child_process";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));
export const cacheFolder = process.env.WORKER_LOOP_CACHE ?? join(homedir(), ".cache", "worker-loop-dev");

/** Runs a program to its end with its output shown, and throws if it fails. */
export function run(program, args, options = {}) {
  const { status, error } = spawn(program, args, { cwd: root, stdio: "inherit", ...options });
  if (status !== 0) {
    throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? `exit code ${status}`}`);
  }
}

export function succeeds(program, args, options = {}) {
  return spawn(program, args, { stdio: "ignore", ...options }).status === 0;
}

// On Windows, npm and code are .cmd files, which only a shell runs.
function spawn(program, args, options) {
  if (process.platform !== "win32" || !["npm", "code"].includes(program)) return spawnSync(program, args, options);
  return spawnSync([program, ...args.map((argument) => `"${argument}"`)].join(" "), { ...options, shell: true });
}
