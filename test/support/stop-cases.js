// The eight stop cases, for the tests and the benchmark. A pass: every job is done, and no process is left.
import { PYTHON } from "../../scripts/system-packages.js";
import { fixture } from "./basics.js";

export const job = (flags = "") => `node ${fixture("job.cjs")} ${flags}`.trim();
export const behindNpm = (script) => ({
  command: "npm run worker",
  files: { "package.json": { scripts: { worker: script } } },
});

export const STOP_CASES = {
  "a plain worker": { command: job() },
  "behind npm": behindNpm(job()),
  "behind npm, with a 3 s job to finish": { ...behindNpm(job("--job 3000")), jobs: 1 },
  "a grandchild that ignores signals": { command: job("--child stubborn"), processes: 2, needsKill: true },
  "a daemonised grandchild": { command: job("--child daemon"), processes: 2 },
  "a prefork pool with a job to finish": { command: `${PYTHON} ${fixture("prefork.py")}`, processes: 3, jobs: 2 },
  "a wrapper that exits and leaves its child": {
    command: "./wrapper.sh",
    files: { "wrapper.sh": `#!/bin/sh\n${job()} &\nwhile ! grep -qs "^$! started" journal.log; do sleep 0.05; done\n` },
  },
  "the supervisor itself killed": { command: job(), killSupervisor: true },
};
