// Preloaded into every Node process of a debugged worker. It holds the process until the debugger has attached.
import { writeSync } from "node:fs";
import { open, url, waitForDebugger } from "node:inspector";
import { isMainThread } from "node:worker_threads";

/** Tools that only start or build the worker. The hook passes through them to their children. */
const LAUNCHER =
  /[\\/](?:npm|npx|pnpm|pnpx|yarn(?:-[\d.]+)?|corepack|tsx|tsc|nodemon|cross-env|dotenvx?|concurrently|run-[ps]|turbo|esbuild)(?:-cli)?(?:\.[cm]?js)?$|[\\/]tsx[\\/]dist[\\/]cli\.[cm]?js$/;

const script = process.argv[1] ?? "";
const onlyWatches =
  process.execArgv.some((flag) => /^--watch(?:-path|$)/.test(flag)) && !process.env.WATCH_REPORT_DEPENDENCIES;

if (isMainThread && !LAUNCHER.test(script) && !onlyWatches) {
  // The worker's own children may have their output read, and must not get our line in it.
  process.env.NODE_OPTIONS = process.env.NODE_OPTIONS?.replace(`--require ${JSON.stringify(__filename)}`, "");
  if (url() === undefined) open(0, "127.0.0.1");
  writeSync(1, `::worker::inspector ${url()}\n`);
  waitForDebugger();
}
