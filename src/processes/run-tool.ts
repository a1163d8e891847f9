import { execFile } from "node:child_process";

/** Makes the editor's own program run as Node. */
export function asNode(): NodeJS.ProcessEnv {
  return { ...process.env, ELECTRON_RUN_AS_NODE: "1", NODE_OPTIONS: "" };
}

/** Runs a short system tool and returns what it prints. */
export function runTool(
  program: string,
  args: string[],
  env?: NodeJS.ProcessEnv,
  signal?: AbortSignal,
): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(
      program,
      args,
      { env, signal, killSignal: "SIGKILL", windowsHide: true, timeout: 20_000, maxBuffer: 256 * 1024 * 1024 },
      (error: Error | null, stdout) => {
        if (error) reject(error);
        else resolve(stdout);
      },
    );
  });
}
