import { globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root, scratchFolder } from "../test/support/basics.js";
import { startEditor } from "../test/support/editor.js";
import { nodemon, nodeWatch, pm2, supervisord } from "./peers.js";
import { childrenOf, hostMemory, openSettled, residentBytes, statusField } from "./probes.js";
import { median, mib, ms, report } from "./report.js";

const WINDOWS = 3;
const IDLE = { "w.cjs": "setTimeout(() => {}, 120000);" };
const WATCHING = {
  ...IDLE,
  ".vscode/settings.json": { "workerLoop.command": "node w.cjs", "workerLoop.watch": ["*.cjs"] },
};

async function withoutUs(measure) {
  const editor = await startEditor({ packages: [] });
  try {
    return await measure(editor);
  } finally {
    await editor.stop();
  }
}

/**
 * Holds the activation back until we ask for it.
 * At start-up, the editor's own figure includes the wait for other extensions.
 */
function activateOnDemand(editor) {
  const [manifest] = globSync(join(editor.profile, "extensions", "worker-loop.worker-loop-*", "package.json"));
  writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, "utf8")), activationEvents: [] }));
  return dirname(manifest);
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
    const began = performance.now();
    await extension.activate();
    const took = performance.now() - began;
    await new Promise((resolve) => setTimeout(resolve, 2000));
    return { took, watchers };
  });
}

export async function activation(editor) {
  const installed = activateOnDemand(editor);
  const look = async (files) => {
    const samples = [];
    for (let count = 0; count < WINDOWS; count++) {
      const { window } = await openSettled(editor, files);
      const before = childrenOf(window.host.pid).map(({ pid }) => pid);
      const timed = await timedActivation(window);
      const processes = childrenOf(window.host.pid).filter(({ pid }) => !before.includes(pid)).length;
      samples.push({ ...timed, processes, reported: await reportedMs(window) });
      await window.page.close({ runBeforeUnload: true });
    }
    const all = (name) => samples.map((sample) => sample[name]);
    return {
      reported: median(all("reported")),
      took: median(all("took")),
      processes: Math.max(...all("processes")),
      watchers: Math.max(...all("watchers")),
    };
  };
  const [empty, full] = [await look(IDLE), await look(WATCHING)];
  writeFileSync(join(installed, "dist", "extension.cjs"), "exports.activate = () => {};");
  const floor = await look(IDLE);

  const row = (name, { reported, took, processes, watchers }) => [name, ms(reported), ms(took), processes, watchers];
  const { size } = statSync(join(root, "worker-loop.vsix"));
  report(
    "Activation",
    [
      ["", "Loading and `activate`", "With the editor's own work", "Processes", "Watchers"],
      row("An empty bundle", floor),
      row("No command", empty),
      row("A command and `watch`", full),
    ],
    {
      "30 ms for loading and activate": Math.max(empty.reported, full.reported) <= 30,
      "no process and no watcher with no command": empty.processes + empty.watchers === 0 && full.watchers > 0,
      [`the .vsix is under 1.2 MB: ${Math.round(size / 1000)} KB`]: size < 1_200_000,
    },
  );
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

export async function idle(editor) {
  const memoryOf = async (where, files, more = () => ({})) => {
    const samples = [];
    for (let count = 0; count < 3; count++) {
      const { window } = await openSettled(where, files);
      samples.push({ ...(await hostMemory(window)), ...(count === 0 && (await more(window))) });
      await window.close();
    }
    return { ...samples[0], live: median(samples.map(({ live }) => live)), rss: median(samples.map(({ rss }) => rss)) };
  };
  const bare = await withoutUs((where) => memoryOf(where, WATCHING));
  const ours = await memoryOf(editor, WATCHING, async (window) => {
    const { pid } = childrenOf(window.host.pid).find(({ command }) => command.includes("guard.cjs"));
    const switches = statusField(pid, "voluntary_ctxt_switches");
    const hidden = await callsInTenSeconds(window);
    const guard = {
      guardBytes: residentBytes(pid),
      guardWakes: statusField(pid, "voluntary_ctxt_switches") - switches,
    };
    await window.showCard();
    return { ...guard, hidden, visible: await callsInTenSeconds(window) };
  });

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
  const added = Math.max(ours.live - bare.live, ours.rss - bare.rss) + ours.guardBytes;
  report(
    "Idle",
    [
      ["", "Measured"],
      ["Added to the host's heap and buffers", mib(ours.live - bare.live)],
      ["Added to the host's resident memory", mib(ours.rss - bare.rss)],
      ["The guard, resident", mib(ours.guardBytes)],
      ["The guard's wake-ups in 10 s", ours.guardWakes],
      ["Calls of our functions in 10 s, card hidden", ours.hidden],
      ["The same with the card visible", ours.visible],
      ...peers,
    ],
    {
      "no polling": ours.hidden === 0 && ours.guardWakes === 0 && ours.visible > 0,
      "under 10 MiB added, guard included": added < 10 * 2 ** 20,
      "the guard under 5 MiB": ours.guardBytes < 5 * 2 ** 20,
    },
  );
}
