import { closeSync } from "node:fs";
import { basename } from "node:path";
import type { Readable, Writable } from "node:stream";
import { execa, type ResultPromise } from "execa";
import type { Launch } from "../../api.js";
import { codeOf, messageOf, StartError } from "../../common/errors.ts";
import type { HeldLock } from "../lock/folder-lock.ts";
import type { ExitStatus, Platform } from "../tree/platform.ts";
import { type OnOutput, readStream } from "./pipes.ts";

export interface Spawned {
  pid: number;
  stdin: Writable;
  readers: Readable[];
  exited: Promise<ExitStatus>;
}

export interface SpawnOptions {
  platform: Platform;
  heldLock: HeldLock;
  signal: AbortSignal;
}

export async function spawn(
  launch: Launch,
  { platform, heldLock, signal }: SpawnOptions,
  onOutput: OnOutput,
): Promise<Spawned> {
  const named = await heldLock.pipes.open(onOutput);
  try {
    signal.throwIfAborted();
    const options = {
      cwd: launch.cwd,
      env: launch.env,
      extendEnv: false,
      // execa takes any descriptor, but its types know only the first few.
      stdout: (named?.writeEnds[0] as 1 | undefined) ?? "pipe",
      stderr: (named?.writeEnds[1] as 2 | undefined) ?? "pipe",
      // A session of its own marks the tree. On Windows it would open a console window instead.
      detached: process.platform !== "win32",
      // cmd.exe reads its line by rules of its own, and Node must not quote it.
      windowsVerbatimArguments: /^cmd\.exe$/i.test(basename(launch.program)) && launch.args.includes("/s"),
      buffer: false,
      cleanup: false,
      reject: false,
    } as const;
    const start = (): ResultPromise<typeof options> => execa(launch.program, launch.args, options);
    const subprocess = platform.enclose ? platform.enclose(heldLock.marker, start) : start();
    const { pid, stdin, stdout, stderr } = subprocess.nodeChildProcess;
    if (pid === undefined || !stdin) throw (await subprocess).cause as Error;

    stdin.on("error", () => {});
    return {
      pid,
      stdin,
      readers: named?.readers ?? [
        readStream(stdout as Readable, (chunk) => onOutput("stdout", chunk)),
        readStream(stderr as Readable, (chunk) => onOutput("stderr", chunk)),
      ],
      // execa's promise waits for the pipes, which a grandchild may hold for ever.
      exited: new Promise((resolve) =>
        subprocess.nodeChildProcess.once("exit", (code, name) => resolve({ code, signal: name })),
      ),
    };
  } catch (error) {
    for (const reader of named?.readers ?? []) reader.destroy();
    throw signal.aborted ? error : spawnError(launch.program, error);
  } finally {
    for (const file of named?.writeEnds ?? []) closeSync(file);
  }
}

function spawnError(program: string, error: unknown): StartError {
  const fix: Record<string, string> = {
    ENOENT: "the interpreter on its #! line is missing. Check that line, and save the file with LF line endings.",
    EACCES: "permission is denied. Check the permissions of the program, its interpreter and the working directory.",
    ENOEXEC: "it is not a program for this machine. Put its interpreter before it in the command.",
    E2BIG: "its arguments and environment are too large for the system. Shorten the largest of them.",
  };
  return new StartError(`Cannot run ${program}: ${fix[codeOf(error) ?? ""] ?? messageOf(error)}`, "setCommand");
}
