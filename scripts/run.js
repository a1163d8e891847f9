import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Runs a program to its end with its output shown, and throws if it fails. */
export function run(program, args, options = {}) {
  const { status, error } = spawn(program, args, { cwd: root, stdio: "inherit", ...options });
  if (status !== 0) {
    throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? `exit code ${status}`}`);
  }
}

export function succeeds(program, args) {
  return spawn(program, args, { stdio: "ignore" }).status === 0;
}

// On Windows, npm and code are .cmd files, which only a shell runs.
function spawn(program, args, options) {
  if (process.platform !== "win32" || !["npm", "code"].includes(program)) return spawnSync(program, args, options);
  return spawnSync([program, ...args.map((argument) => `"${argument}"`)].join(" "), { ...options, shell: true });
}
