// Runs a recipe of docs/resuming.md as it stands on the page, beside a second worker of another folder.
import assert from "node:assert/strict";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { root, scratchFolder } from "./basics.js";
import { createWorker } from "./worker.js";

const COMMON = `
import { appendFileSync, existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
const write = (event) => appendFileSync("journal.log", process.pid + " " + event + "\\n");
// A job lasts until the test lets it end.
async function work(attempt) {
  write("began attempt " + attempt);
  while (!existsSync("finish")) await sleep(20);
  write("done");
}
setTimeout(() => process.exit(9), 80000).unref();`;
const ON_MESSAGE = `process.stdin.on("data", () => void enqueue()).unref(); write("ready");`;

function codeUnder(heading) {
  const page = readFileSync(join(root, "docs", "resuming.md"), "utf8");
  return /```js\n([^]*?)```/.exec(page.slice(page.indexOf(`# ${heading}\n`)))[1];
}

/** `setUp` defines what the recipe uses, and `enqueue`. */
export async function assertResumes(name, { setUp, modules, hasSteps }) {
  const program = [COMMON, setUp, codeUnder("Resuming a job at once"), codeUnder(name), ON_MESSAGE].join("\n");
  const withJob = async () => {
    const folder = scratchFolder({ "w.mjs": program });
    symlinkSync(modules, join(folder, "node_modules"));
    const subject = createWorker({ command: "node w.mjs", stopTimeoutMs: 1000 }, { folder });
    await subject.worker.start();
    await subject.journals("ready", 1, 30_000);
    subject.worker.send(1);
    await subject.journals("began attempt 1");
    return subject;
  };
  const other = await withJob();
  const { worker, folder, journal, journals } = await withJob();

  // Each wait is shorter than the shortest of the engines' leases.
  await worker.restart();
  await journals("began attempt 1", 2, 20_000);
  process.kill(worker.status.pid, "SIGKILL");
  await journals("began attempt 2", 1, 20_000);
  for (const done of [folder, other.folder]) symlinkSync("w.mjs", join(done, "finish"));
  await Promise.all([journals("done"), other.journals("done")]);
  const exits = await Promise.all([worker.stop(), other.worker.stop()]);

  const eventsOf = ({ entries }) => entries.map(({ event }) => event).filter((event) => event !== "ready");
  const step = hasSteps ? ["first step"] : [];
  assert.deepEqual(eventsOf(journal()), [...step, "began attempt 1", "began attempt 1", "began attempt 2", "done"]);
  assert.deepEqual(eventsOf(other.journal()), [...step, "began attempt 1", "done"]);
  assert.deepEqual(
    exits.map(({ lastExit }) => lastExit.code),
    [0, 0],
  );
}
