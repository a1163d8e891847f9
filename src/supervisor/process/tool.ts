import { execFile } from "node:child_process";

/** Runs a short system tool and returns what it prints. */
export function runTool(program: string, args: string[], env?: NodeJS.ProcessEnv): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(
      program,
      args,
      { env, windowsHide: true, timeout: 20_000, maxBuffer: 256 * 1024 * 1024 },
      (error: Error | null, stdout) => {
        if (error) reject(error);
        else resolve(stdout);
      },
    );
  });
}
