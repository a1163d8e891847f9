import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root, scratchFolder } from "../test/support/basics.js";
import { startEditor } from "../test/support/editor.js";
import { nodemon, nodeWatch, pm2, supervisord } from "./peers.js";
import { childrenOf, hostMemory, openSettled, residentBytes, statusField } from "./probes.js";
import { median, mib, ms, report } from "./report.js";

const WINDOWS = 5;
const IDLE = { "w.cjs": "setTimeout(() => {}, 120000);" };
const WATCHING = { ...IDLE, ".vscode/settings.json": { "workerLoop.command": "node w.cjs", "workerLoop.watch": ["*.cjs"] } };

/** The editor's own figure, from Show Running Extensions: loading the code and calling `activate`. */
async function activationMs(window, name) {
  await window.command("workbench.action.showRuntimeExtensions");
  const text = await window.page.locator(".runtime-extensions-editor .monaco-list-row", { hasText: name }).locator(".activation-time").innerText();
  return Number(/(\d+)ms/.exec(text)[1]);
}

function watcherCount(window) {
  return window.run(({ vscode, require }) => {
    const own = vscode.workspace.createFileSystemWatcher("none");
    own.dispose();
    return require("node:v8").queryObjects(own.constructor, { format: "count" });
  });
}

async function withoutUs(measure) {
  const editor = await startEditor({ packages: [] });
  try {
    return await measure(editor);
  } finally {
    await editor.stop();
  }
}

export async function activation(editor) {
  const look = async (where, files, name, windows) => {
    const samples = [];
    let counts;
    for (let count = 0; count < windows; count++) {
      const { window } = await openSettled(where, files);
      counts ??= [childrenOf(window.host.pid).filter(({ command }) => !command.includes("/extensions/") || command.includes("worker-loop.")).length, await watcherCount(window)];
      samples.push(await activationMs(window, name));
      await window.close();
    }
    return [median(samples), ...counts];
  };
  const rows = {
    "Without Worker Loop: a 30-line extension": await withoutUs((bare) => look(bare, IDLE, "driver", WINDOWS)),
    "No command": await look(editor, IDLE, "Worker Loop", WINDOWS),
    "A command and `watch`": await look(editor, WATCHING, "Worker Loop", WINDOWS),
  };
  const [floor, empty, full] = Object.values(rows);
  const { size } = statSync(join(root, "worker-loop.vsix"));
  report("Activation", [["", "Median", "Host's child processes", "Host's file watchers"], ...Object.entries(rows).map(([name, [time, ...counts]]) => [name, ms(time), ...counts])], {
    "30 ms": Math.max(empty[0], full[0]) <= 30,
    "no process and no watcher with no command": empty[1] === floor[1] && empty[2] === floor[2],
    [`the .vsix is under 500 KB: ${Math.round(size / 1000)} KB`]: size < 500_000,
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
    return result.filter(({ url }) => url.includes("worker-loop.worker-loop")).flatMap(({ functions }) => functions).reduce((sum, { ranges }) => sum + ranges[0].count, 0);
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
    const guard = { guardBytes: residentBytes(pid), guardWakes: statusField(pid, "voluntary_ctxt_switches") - switches };
    await window.showCard();
    return { ...guard, hidden, visible: await callsInTenSeconds(window) };
  });

  const peers = [];
  for (const [name, start] of Object.entries({ "pm2": pm2(), "nodemon": nodemon, "`node --watch`": nodeWatch, "supervisord": supervisord() })) {
    const running = await start({ folder: scratchFolder(IDLE), command: "node w.cjs" });
    await sleep(4000);
    peers.push([`${name}, resident`, mib(residentBytes(running.pid))]);
    await running.stop();
    await running.dispose();
  }
  const added = Math.max(ours.live - bare.live, ours.rss - bare.rss) + ours.guardBytes;
  report("Idle", [
    ["", "Measured"],
    ["Added to the host's heap and buffers", mib(ours.live - bare.live)],
    ["Added to the host's resident memory", mib(ours.rss - bare.rss)],
    ["The guard, resident", mib(ours.guardBytes)],
    ["The guard's wake-ups in 10 s", ours.guardWakes],
    ["Calls of our functions in 10 s, card hidden", ours.hidden],
    ["The same with the card visible", ours.visible],
    ...peers,
  ], { "no polling": ours.hidden === 0 && ours.guardWakes === 0 && ours.visible > 0, "under 10 MiB added, guard included": added < 10 * 2 ** 20, "the guard under 5 MiB": ours.guardBytes < 5 * 2 ** 20 });
}
