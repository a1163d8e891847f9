import { sendSignal } from "../src/processes/platform.ts";
import { journal, scratchFolder, until } from "../test/support/basics.js";
import { STOP_CASES } from "../test/support/stop-cases.js";
import { nodemon, nodeWatch, pm2, supervisord, task, terminal, workerLoop } from "./peers.js";
import { toolProject } from "../test/support/tools.js";
import { openSettled, processesIn } from "./probes.js";
import { report } from "./report.js";

async function outcome(start, { command, files, processes = 1, jobs = 0, killSupervisor }) {
  const folder = scratchFolder(files);
  const running = await start({ folder, command });
  if (!running) return "n/a";
  await until(() => journal(folder).count("started") >= processes, { within: 30_000 });
  const stopping = killSupervisor ? running.kill() : running.stop();
  if (!killSupervisor) await stopping;
  const isClean = await until(() => journal(folder).survivors().length === 0, { within: 5000 }).catch(() => false);
  const result = !isClean ? "left" : journal(folder).count("job done") < jobs ? "lost" : "pass";
  await stopping;
  await running.dispose();
  for (const pid of journal(folder).survivors()) sendSignal(pid, "SIGKILL");
  return result;
}

/** A pass: one signal, the job done, and nothing left. */
async function outcomeBehind(start, script) {
  const folder = toolProject({ script });
  const running = await start({ folder, command: "npm run worker" });
  await until(() => journal(folder).count("started") > 0, { within: 30_000 });
  await running.stop();
  const isClean = await until(() => processesIn(folder).every((pid) => pid === running.pid), { within: 8000 }).catch(
    () => false,
  );
  const result = !isClean ? "left" : journal(folder).count("job done") === 1 ? "pass" : "lost";
  await running.dispose();
  for (const pid of processesIn(folder)) sendSignal(pid, "SIGKILL");
  return result;
}

const SCRIPTS = [
  "node w.js",
  "node w.js | pino-pretty",
  "python3 w.py 2>&1 | tee w.log",
  "nodemon w.js",
  "run-p inner",
  'concurrently "node w.js" "sleep 100"',
  "ts-node-dev --respawn w.ts",
  "cross-env BUSY=1 tsx w.ts",
  "JOB_MS=7000 dotenv -- tsx watch w.ts",
  "node --watch w.js",
];

export async function scripts(editor) {
  const { window } = await openSettled(editor);
  const contenders = {
    "Worker Loop": workerLoop(window),
    "Ctrl-C": terminal,
    "VS Code task": task(window),
    "pm2 `--kill-timeout 10000`": pm2("--kill-timeout", "10000"),
    "supervisord `stopasgroup`": supervisord("stopasgroup=true"),
  };
  const rows = [];
  for (const script of SCRIPTS) {
    const results = [];
    for (const start of Object.values(contenders)) results.push(await outcomeBehind(start, script));
    rows.push([`\`${script.replaceAll("|", "\\|")}\``, ...results]);
  }
  const passed = Object.keys(contenders).map((_name, index) => rows.filter((row) => row[index + 1] === "pass").length);
  report("Stop behind `npm run`", [["Script", ...Object.keys(contenders)], ...rows, ["Passed", ...passed]], {
    "every script": passed[0] === SCRIPTS.length,
  });
}

export async function stop(editor) {
  const { window } = await openSettled(editor);
  const contenders = {
    "Worker Loop": workerLoop(window),
    pm2: pm2(),
    "pm2 `--kill-timeout 10000`": pm2("--kill-timeout", "10000"),
    "pm2, that and `--no-treekill`": pm2("--kill-timeout", "10000", "--no-treekill"),
    "nodemon, Ctrl-C": nodemon,
    "`node --watch`, Ctrl-C": nodeWatch,
    supervisord: supervisord(),
    "supervisord `stopasgroup`": supervisord("stopasgroup=true"),
    "VS Code task": task(window),
  };
  const rows = [];
  for (const [name, start] of Object.entries(contenders)) {
    const results = [];
    for (const stopCase of Object.values(STOP_CASES)) results.push(await outcome(start, stopCase));
    rows.push([name, ...results, results.filter((result) => result === "pass").length]);
  }
  report(
    "The eight stop cases",
    [["", ...Object.keys(STOP_CASES).map((_name, index) => index + 1), "Passed"], ...rows],
    { "8 of 8": rows[0].at(-1) === 8 },
  );
}
