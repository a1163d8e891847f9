import { globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root, scratchFolder } from "../test/support/basics.js";
import { nodemon, nodeWatch, pm2, supervisord } from "./peers.js";
import { childrenOf, hostMemory, openSettled, residentBytes, statusField } from "./probes.js";
import { interleave, median, mib, of, report, spread } from "./report.js";

const WINDOWS = 3;
const IDLE_WINDOWS = 7;
const IDLE = { "w.cjs": "setTimeout(() => {}, 120000);" };
const WATCHING = {
  ...IDLE,
  ".vscode/settings.json": { "workerLoop.command": "node w.cjs", "workerLoop.watch": ["*.cjs"] },
};

const EMPTY_BUNDLE = "exports.activate = () => {};";

const installedFolder = (editor) => globSync(join(editor.profile, "extensions", "worker-loop.worker-loop-*"))[0];
const installedBundle = (editor) => join(installedFolder(editor), "dist", "extension.cjs");

/**
 * Holds the activation back until we ask for it.
 * At start-up, the editor's own figure includes the wait for other extensions.
 */
function activateOnDemand(editor) {
  const manifest = join(installedFolder(editor), "package.json");
  writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, "utf8")), activationEvents: [] }));
}

/** The editor's own figure, from Show Running Extensions: loading the code and calling `activate`. */
async function reportedMs(window) {
  // The list draws only the rows that fit.
  await window.page.setViewportSize({ width: 1280, height: 2400 });
  await window.command("workbench.action.showRuntimeExtensions");
  const text = await window.page
    .locator(".runtime-extensions-editor .monaco-list-row", { hasText: "Worker Loop" })
    .locator(".activation-time")
    .innerText();
  return Number(/(\d+)ms/.exec(text)[1]);
}

function timedActivation(window) {
  return window.run(async ({ vscode, require }) => {
    const extension = vscode.extensions.getExtension("worker-loop.worker-loop");
    if (extension.isActive) throw new Error("The extension is active already");
    // The API object that the extension is going to get.
    const { workspace } = require("node:module").createRequire(`${extension.extensionPath}/dist/extension.cjs`)(
      "vscode",
    );
    const create = workspace.createFileSystemWatcher;
    let watchers = 0;
    workspace.createFileSystemWatcher = (...args) => (watchers++, create(...args));
    await extension.activate();
    await new Promise((resolve) => setTimeout(resolve, 2000));
    return { watchers };
  });
}

export async function activation(editor) {
  activateOnDemand(editor);
  const bundle = installedBundle(editor);
  const ours = readFileSync(bundle);
  const contenders = {
    "The floor: an empty bundle": [EMPTY_BUNDLE, IDLE],
    "No command": [ours, IDLE],
    "A command and `watch`": [ours, WATCHING],
  };
  const samples = await interleave(contenders, WINDOWS, async ([code, files]) => {
    writeFileSync(bundle, code);
    const { window } = await openSettled(editor, files);
    const before = childrenOf(window.host.pid).map(({ pid }) => pid);
    const { watchers } = await timedActivation(window);
    const processes = childrenOf(window.host.pid).filter(({ pid }) => !before.includes(pid)).length;
    const reported = await reportedMs(window);
    await window.page.close({ runBeforeUnload: true });
    return { watchers, processes, reported };
  });

  const most = (values, name) => Math.max(...of(values, name));
  const row = ([name, values]) => [
    name,
    spread(of(values, "reported")),
    most(values, "processes"),
    most(values, "watchers"),
  ];
  const [, empty, full] = Object.values(samples);
  const { size } = statSync(join(root, "worker-loop.vsix"));
  report("Activation", [["", "Loading and `activate`", "Processes", "Watchers"], ...Object.entries(samples).map(row)], {
    "10 ms with no command": median(of(empty, "reported")) <= 10,
    "no process and no watcher with no command":
      most(empty, "processes") + most(empty, "watchers") === 0 && most(full, "watchers") > 0,
    [`the .vsix is under 1.2 MB: ${Math.round(size / 1000)} KB`]: size < 1_200_000,
  });
}

/** How often any function of the extension runs in 10 s, by V8's call counts. */
function callsInTenSeconds(window) {
  return window.run(async ({ require }) => {
    const session = new (require("node:inspector/promises").Session)();
    session.connect();
    await session.post("Profiler.enable");
    await session.post("Profiler.startPreciseCoverage", { callCount: true });
    await session.post("Profiler.takePreciseCoverage");
    await new Promise((resolve) => setTimeout(resolve, 10_000));
    const { result } = await session.post("Profiler.takePreciseCoverage");
    session.disconnect();
    return result
      .filter(({ url }) => url.includes("worker-loop.worker-loop"))
      .flatMap(({ functions }) => functions)
      .reduce((sum, { ranges }) => sum + ranges[0].count, 0);
  });
}

async function watchAtRest(editor) {
  const { window } = await openSettled(editor, WATCHING);
  const { pid } = childrenOf(window.host.pid).find(({ command }) => command.includes("guard.cjs"));
  const switches = statusField(pid, "voluntary_ctxt_switches");
  const hidden = await callsInTenSeconds(window);
  const guardWakes = statusField(pid, "voluntary_ctxt_switches") - switches;
  const guardBytes = residentBytes(pid);
  await window.showCard();
  const visible = await callsInTenSeconds(window);
  await window.close();
  return { hidden, visible, guardWakes, guardBytes };
}

export async function idle(editor) {
  const ours = await watchAtRest(editor);
  const bundle = installedBundle(editor);
  const hosts = await interleave({ empty: EMPTY_BUNDLE, full: readFileSync(bundle) }, IDLE_WINDOWS, async (code) => {
    writeFileSync(bundle, code);
    const { window } = await openSettled(editor, WATCHING);
    const memory = await hostMemory(window);
    await window.close();
    return memory;
  });
  const added = (name) => hosts.full.map((sample, round) => sample[name] - hosts.empty[round][name]);

  const peers = [];
  for (const [name, start] of Object.entries({
    pm2: pm2(),
    nodemon: nodemon,
    "`node --watch`": nodeWatch,
    supervisord: supervisord(),
  })) {
    const running = await start({ folder: scratchFolder(IDLE), command: "node w.cjs" });
    await sleep(4000);
    peers.push([`${name}, resident`, mib(residentBytes(running.pid))]);
    await running.stop();
    await running.dispose();
  }
  report(
    "Idle",
    [
      ["", "Measured"],
      ["Added to the host's heap and buffers", spread(added("live"), mib)],
      ["Added to the host's resident memory", spread(added("rss"), mib)],
      ["The guard, resident", mib(ours.guardBytes)],
      ["The guard's wake-ups in 10 s", ours.guardWakes],
      ["Calls of our functions in 10 s, card hidden", ours.hidden],
      ["The same with the card visible", ours.visible],
      ...peers,
    ],
    {
      "no polling": ours.hidden === 0 && ours.guardWakes === 0 && ours.visible > 0,
      "the guard under 5 MiB": ours.guardBytes < 5 * 2 ** 20,
    },
  );
}
