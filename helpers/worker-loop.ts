// The Worker Loop helper for Node. MIT licence. It has no dependencies and is safe to ship:
// outside Worker Loop it prints nothing, reads nothing and keeps no process alive.
import { writeSync } from "node:fs";
import process from "node:process";

const supervised = process.env["WORKER_LOOP"] === "1";
// With the separator, a line counts also in the middle of another process's line.
const prefix = process.env["WORKER_LOOP_INLINE"] === "1" ? "\x1e::worker::" : "::worker::";
const messageListeners = new Set<(message: unknown) => void>();
const stopListeners = new Set<(reason: string) => void>();
const reportedPoints = new Set<string>();
/** Messages that came before the first listener. */
const early: unknown[] = [];
let stopReason: string | undefined;
let completed = false;
let reading = false;
let beatAt = -Infinity;

/** The value of the setting `workerLoop.payload`, or undefined. */
export const payload: unknown =
  supervised && process.env["WORKER_LOOP_PAYLOAD"] ? JSON.parse(process.env["WORKER_LOOP_PAYLOAD"]) : undefined;

/** The same for every run of this folder's worker, and for no other worker. Undefined outside Worker Loop. */
export const workerId: string | undefined = supervised ? process.env["WORKER_LOOP_ID"] : undefined;

/** How the previous run ended: "stopped", "completed", "failed", "timed_out" or "simulated". Undefined if unknown. */
export const lastExit: string | undefined = supervised ? process.env["WORKER_LOOP_LAST_EXIT"] : undefined;

/** Says that the worker takes jobs now. */
export function ready(): void {
  say("ready");
}

/** Says that the worker is not stuck. Call it from the work loop, as often as you like. */
export function heartbeat(): void {
  if (performance.now() - beatAt < 50) return;
  beatAt = performance.now();
  say("heartbeat");
}

/** Beats for as long as the event loop turns. Returns a function that ends it. */
export function startHeartbeat(): () => void {
  if (!supervised) return () => {};
  heartbeat();
  const timer = setInterval(heartbeat, Math.min(1000, Number(process.env["WORKER_LOOP_HEARTBEAT_MS"] ?? Infinity) / 4));
  timer.unref();
  return () => clearInterval(timer);
}

/** Sends any JSON of up to 1 MB to the editor. */
export function send(message: unknown): void {
  if (supervised) say(`message ${JSON.stringify(message) ?? "null"}`);
}

/** Says that the work is done, so that the exit which follows is no crash. */
export function complete(): void {
  completed = true;
  say("complete");
  holdProcess();
}

/**
 * Listens for messages from the editor, which keeps the worker alive until it stops or completes.
 * Returns a function that ends it.
 */
export function onMessage(listener: (message: unknown) => void): () => void {
  messageListeners.add(listener);
  for (const message of early.splice(0)) queueMicrotask(() => listener(message));
  readStdin();
  return () => {
    messageListeners.delete(listener);
    holdProcess();
  };
}

/** Calls the listener once, on a stop message, SIGTERM or SIGINT. The listener must let the process end. */
export function onStop(listener: (reason: string) => void): void {
  if (stopListeners.size === 0) for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => stop(signal));
  stopListeners.add(listener);
  const reason = stopReason;
  if (reason !== undefined) queueMicrotask(() => listener(reason));
  readStdin();
}

/** Names a place for Crash at Point. When that name is armed, the process dies here with no clean-up. */
export function crashPoint(name: string): void {
  if (!supervised) return;
  const point = name.replace(/[\r\n]+/g, " ").trim();
  if (point === process.env["WORKER_LOOP_CRASH_AT"]) {
    // The line break ends any unfinished line. Without this report, the drill would count as a crash.
    writeNow(`\n::worker::point ${point}\n`);
    process.kill(process.pid, "SIGKILL");
  }
  if (!reportedPoints.has(point)) say(`point ${point}`);
  reportedPoints.add(point);
}

function say(line: string): void {
  if (supervised) process.stdout.write(`${prefix}${line}\n`);
}

function writeNow(text: string): void {
  for (const giveUpAt = Date.now() + 2000; Date.now() < giveUpAt;) {
    try {
      writeSync(1, text);
      return;
    } catch (error) {
      if ((error as { code?: string }).code !== "EAGAIN") return;
    }
  }
}

function stop(reason: string): void {
  if (stopReason !== undefined) return;
  stopReason = reason;
  holdProcess();
  for (const listener of stopListeners) listener(reason);
}

function readStdin(): void {
  if (supervised && !reading) {
    reading = true;
    // Not readline, which also ends a line at U+2028, and JSON may hold that.
    let pending = "";
    process.stdin.setEncoding("utf8").on("data", (chunk: string) => {
      const lines = (pending + chunk).split("\n");
      pending = lines.pop() ?? "";
      lines.forEach(receive);
    });
  }
  holdProcess();
}

function holdProcess(): void {
  // A stdin that is a file or /dev/null has neither method.
  if (reading) process.stdin[messageListeners.size > 0 && stopReason === undefined && !completed ? "ref" : "unref"]?.();
}

function receive(line: string): void {
  let request: { type?: unknown; payload?: unknown; reason?: unknown } | null;
  try {
    request = JSON.parse(line) as typeof request;
  } catch {
    return;
  }
  if (request?.type === "stop") stop(String(request.reason));
  if (request?.type !== "message") return;
  if (messageListeners.size === 0 && early.length < 100) early.push(request.payload);
  for (const listener of messageListeners) listener(request.payload);
}
