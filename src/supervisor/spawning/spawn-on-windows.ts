import type { ChildProcess, SpawnOptions } from "node:child_process";
import { basename } from "node:path";
import { execa } from "execa";

/** Node cannot run a .cmd shim or a script with a #! line by itself. execa does, and quotes their arguments safely. */
export function spawnOnWindows(program: string, args: string[], { cwd, env }: SpawnOptions): ChildProcess {
  // cmd.exe reads its line by rules of its own, and Node must not quote it.
  const windowsVerbatimArguments = /^cmd\.exe$/i.test(basename(program)) && args.includes("/s");
  const options = {
    cwd,
    env,
    windowsVerbatimArguments,
    extendEnv: false,
    buffer: false,
    cleanup: false,
    reject: false,
  };
  const subprocess = execa(program, args, options);
  const child = subprocess.nodeChildProcess;
  // For some faults execa starts nothing, and tells only its promise.
  if (child.pid === undefined) {
    void subprocess.then(({ cause }) => child.listenerCount("error") > 0 && child.emit("error", cause));
  }
  return child;
}
