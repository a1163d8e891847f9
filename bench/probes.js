// Prepares a window, and reads the machine's processes.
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

export function statusField(pid, name) {
  return Number(new RegExp(`^${name}:\\s+(\\d+)`, "m").exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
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
