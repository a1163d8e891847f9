import { globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root, scratchFolder } from "../test/support/basics.js";
import { startEditor } from "../test/support/editor.js";
import { nodemon, nodeWatch, pm2, supervisord } from "./peers.js";
import { childrenOf, hostMemory, openSettled, residentBytes, statusField } from "./probes.js";
import { interleave, median, mib, report, spread } from "./report.js";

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
    await extension.activate();
    await new Promise((resolve) => setTimeout(resolve, 2000));
    return { watchers };
  });
}

export async function activation(editor) {
  const bundle = join(activateOnDemand(editor), "dist", "extension.cjs");
  const ours = readFileSync(bundle);
  const contenders = {
    "The floor: an empty bundle": ["exports.activate = () => {};", IDLE],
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

  const of = (values, name) => values.map((sample) => sample[name]);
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
      "4.6 MiB added at most, guard included": added <= 4.6 * 2 ** 20,
      "the guard under 5 MiB": ours.guardBytes < 5 * 2 ** 20,
    },
  );
}
