// Readings of the extension host and of the machine.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { scratchFolder } from "../test/support/basics.js";

/** Opens a window, and lets the editor finish its own start-up. */
export async function openSettled(editor, files = {}) {
  const folder = scratchFolder(files);
  const window = await editor.open(folder);
  await sleep(5000);
  return { window, folder };
}

export async function showPanelAndCard(window) {
  await window.showCard();
  await window.card.locator("#logs-toggle").click();
  await window.loop("showLogs");
}

/**
 * The longest gap between two turns of the host's event loop, and the most CPU time that its thread used in any gap.
 */
export async function longestStall(window, task) {
  await window.run(({ kept }) => {
    const now = () => ({
      wall: performance.now(),
      cpu: Object.values(process.threadCpuUsage()).reduce((sum, part) => sum + part) / 1000,
    });
    let last = now();
    kept.stall = { wall: 0, cpu: 0 };
    kept.ticker = setInterval(() => {
      const next = now();
      for (const clock of ["wall", "cpu"]) kept.stall[clock] = Math.max(kept.stall[clock], next[clock] - last[clock]);
      last = next;
    }, 1);
  });
  await task();
  return window.run(({ kept }) => (clearInterval(kept.ticker), kept.stall));
}

/** After a full collection. `live` is the JavaScript heap and its buffers. */
export function hostMemory(window) {
  return window.run(async ({ require }) => {
    require("node:v8").setFlagsFromString("--expose-gc");
    for (let round = 0; round < 3; round++) {
      await require("node:vm").runInNewContext("gc")({ type: "major", execution: "async", flavor: "last-resort" });
    }
    const { heapUsed, external, rss } = process.memoryUsage();
    return { live: heapUsed + external, rss };
  });
}

export function statusField(pid, name) {
  return Number(new RegExp(`^${name}:\\s+(\\d+)`, "m").exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
}

export const residentBytes = (pid) => statusField(pid, "VmRSS") * 1024;

export function childrenOf(parent) {
  const rows = execFileSync("ps", ["-A", "-ww", "-o", "ppid=,pid=,command="], { encoding: "utf8" })
    .split("\n")
    .map((row) => row.trim().split(/\s+/));
  return rows
    .filter(([ppid]) => Number(ppid) === parent)
    .map(([, pid, ...command]) => ({ pid: Number(pid), command: command.join(" ") }));
}

/** The processes that work in a scratch folder, all of which the benchmark has started. */
export function processesIn(folder) {
  return readdirSync("/proc")
    .map(Number)
    .filter((pid) => {
      try {
        return readlinkSync(`/proc/${pid}/cwd`) === folder;
      } catch {
        return false;
      }
    });
}
