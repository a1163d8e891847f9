import { type ChildProcess, spawn } from "node:child_process";
import { dirname } from "node:path";
import { asNode } from "../../processes/run-tool.ts";

// A blocked shell costs about 1 MiB and no CPU. Node is started only once the host is gone.
const WAIT_THEN_RUN = `trap '' HUP INT TERM; read -r _; exec "$0" "$@"`;

/** Starts the process that outlives the host. Its stdin closes when the host dies, however that happens. */
export function startGuard(script: string, claimPath: string): ChildProcess {
  const command = [process.execPath, script, claimPath];
  const [program, ...args] = process.platform === "win32" ? command : ["/bin/sh", "-c", WAIT_THEN_RUN, ...command];
  const guard = spawn(program as string, args, {
    cwd: dirname(claimPath),
    env: asNode(),
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
    windowsHide: true,
  });
  guard.stdin?.on("error", () => {});
  return guard;
}
