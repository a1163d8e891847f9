// Preloaded into every Node process of a debugged worker. It holds the worker until the debugger has attached.
import { existsSync, unlinkSync, writeFileSync } from "node:fs";
import { open, url, waitForDebugger } from "node:inspector";
import { join } from "node:path";
import { isMainThread } from "node:worker_threads";
import { identify } from "../../processes/tools/identify.ts";

const ANSWER_WITHIN_MS = 5000;

/** Tools only start or build the worker. The hook passes through them to their children. */
function isTool(): boolean {
  // The child of `node --watch` may still show that flag.
  const flags = process.env.WATCH_REPORT_DEPENDENCIES ? [] : process.execArgv;
  return identify(["node", ...flags, ...process.argv.slice(1)]) !== undefined;
}

function isAnswered(request: string): boolean {
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  const giveUpAt = Date.now() + ANSWER_WITHIN_MS;
  while (existsSync(request) && Date.now() < giveUpAt) Atomics.wait(sleeper, 0, 0, 10);
  try {
    unlinkSync(request);
    return false;
  } catch {
    return true;
  }
}

const folder = process.env.WORKER_LOOP_DEBUG;
if (folder !== undefined && existsSync(folder) && isMainThread && !isTool()) {
  // Each of the worker's own children would get a debug session too.
  delete process.env.WORKER_LOOP_DEBUG;
  if (url() === undefined) open(0, "127.0.0.1");
  const request = join(folder, `${process.pid}.node`);
  writeFileSync(request, url() ?? "");
  if (isAnswered(request)) waitForDebugger();
}
