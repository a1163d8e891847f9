import { execFile } from "node:child_process";
import { join } from "node:path";
import { node, root } from "./basics.js";

/** Runs the built command line with no variables. `json` is there if it printed any. */
export function cli(line, cwd, program = [node, join(root, "dist", "cli.cjs")]) {
  const [file, ...args] = [...program, ...(Array.isArray(line) ? line : line.split(" "))];
  return new Promise((resolve) => {
    execFile(file, args, { cwd, env: {} }, (error, stdout, stderr) => {
      resolve({
        code: error?.code ?? 0,
        stdout,
        stderr,
        json: stdout.startsWith("{") ? JSON.parse(stdout) : undefined,
      });
    });
  });
}
