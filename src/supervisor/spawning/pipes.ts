// Node's own "pipes" are sockets. On Linux that breaks `echo x > /dev/stderr`, and reading them
// allocates a buffer for each chunk. Named pipes, read into one buffer, fix both.
import { closeSync, constants, openSync, rmSync } from "node:fs";
import { type OnReadOpts, Socket, type SocketConstructorOpts } from "node:net";
import type { Readable } from "node:stream";
import type { Stream } from "../../log/backlog.ts";
import { runTool } from "../../processes/run-tool.ts";

const STREAMS = ["stdout", "stderr"] as const;
const READ_FOR_MS = 5;
const readBuffer = Buffer.allocUnsafeSlow(64 * 1024);

/** The bytes are valid only during the call. */
export type OnOutput = (stream: Stream, chunk: Buffer) => void;

export interface OpenPipes {
  writeEnds: number[];
  readers: Readable[];
}

/** A pair of named pipes that serves run after run. */
export class NamedPipes {
  readonly #paths: string[];
  #made: Promise<boolean> | undefined;

  constructor(pathPrefix: string) {
    this.#paths = STREAMS.map((stream) => `${pathPrefix}.${stream}`);
  }

  /** Undefined where Node's own pipes have to do. */
  async open(onOutput: OnOutput): Promise<OpenPipes | undefined> {
    if (process.platform !== "linux") return undefined;
    this.#made ??= runTool("mkfifo", ["-m", "600", ...this.#paths]).then(
      () => true,
      () => false,
    );
    if (!(await this.#made)) return undefined;

    const files: number[] = [];
    try {
      for (const path of this.#paths) files.push(openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
      for (const path of this.#paths) files.push(openSync(path, constants.O_WRONLY));
    } catch {
      // Something has cleaned the temporary folder.
      for (const file of files) closeSync(file);
      this.discard();
      return undefined;
    }
    const readers = STREAMS.map((stream, index) =>
      readPipe(files[index] as number, (chunk) => onOutput(stream, chunk)),
    );
    return { readers, writeEnds: files.slice(STREAMS.length) };
  }

  /** For when a process that outlives the run still holds them. */
  discard(): void {
    this.#made = undefined;
    for (const path of this.#paths) rmSync(path, { force: true });
  }
}

function readPipe(fd: number, onChunk: (chunk: Buffer) => void): Readable {
  const options: SocketConstructorOpts & { onread: OnReadOpts } = {
    fd,
    readable: true,
    writable: false,
    onread: { buffer: readBuffer, callback: (length) => read(readBuffer.subarray(0, length)) },
  };
  const socket = new Socket(options);
  const read = fairly(socket, onChunk);
  return socket.resume();
}

export function readStream(source: Readable, onChunk: (chunk: Buffer) => void): Readable {
  return source.on("data", fairly(source, onChunk));
}

/** Node reads up to 32 chunks in one go. This gives the host its turn when they are slow to handle. */
function fairly(source: Readable, onChunk: (chunk: Buffer) => void): (chunk: Buffer) => boolean {
  let busyMs = 0;
  return (chunk) => {
    const began = performance.now();
    onChunk(chunk);
    busyMs += performance.now() - began;
    if (busyMs > READ_FOR_MS) {
      busyMs = 0;
      source.pause();
      setImmediate(() => source.resume());
    }
    return true;
  };
}
