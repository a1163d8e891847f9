import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { claimPrefix } from "../src/supervisor/lock/claims.ts";
import { journal, until } from "../test/support/basics.js";
import { job } from "../test/support/stop-cases.js";
import { childrenOf, hostMemory, longestStall, openSettled } from "./probes.js";
import { mib, ms, report, stallText } from "./report.js";

export async function restarts(editor) {
  const { window, folder } = await openSettled(editor);
  await window.configure({ command: "sleep 60", watch: ["*.js"] });
  const prefix = await claimPrefix(folder);
  const after = async (count) => {
    await window.run(async ({ loop }, rounds) => {
      for (let round = 0; round < rounds; round++) await loop("restart");
      await loop("stop");
    }, count);
    await sleep(3000);
    return [
      childrenOf(window.host.pid).filter(({ command }) => /sleep 60|guard\.cjs|defunct/.test(command)).length,
      readdirSync(`/proc/${window.host.pid}/fd`).length,
      await window.run(() => process.eventNames().reduce((sum, name) => sum + process.listenerCount(name), 0)),
      readdirSync(dirname(prefix)).filter((name) => name.startsWith(basename(prefix))).length,
      (await hostMemory(window)).live,
    ];
  };
  // The first thousand fill the log, and let V8 compile what it is going to.
  const [warm, end] = [await after(1000), await after(1000)];
  const row = (name, values) => [name, ...values.slice(0, -1), mib(values.at(-1))];
  report(
    "1,000 restarts",
    [
      ["", "Processes", "Descriptors", "Listeners on `process`", "Temporary files", "Heap and buffers"],
      row("Before", warm),
      row("After", end),
    ],
    {
      "nothing left": end[0] === 0 && end[1] <= warm[1] && end[2] <= warm[2] && end[3] === 0,
      "a flat heap, within 1 MiB": end[4] - warm[4] < 2 ** 20,
    },
  );
}

export async function crowd(editor) {
  const { window, folder } = await openSettled(editor);
  await window.configure({ command: job("--child daemon --job 1000") });
  const stopAmong = async (strangers) => {
    const started = journal(folder).count("started");
    await window.loop("start");
    await until(() => journal(folder).count("started") === started + 2);
    // Younger than the worker, so that each must be looked at closely.
    const others = spawn("/bin/sh", ["-c", `for n in $(seq ${strangers}); do sleep 120 & done; echo; exec sleep 120`], {
      detached: true,
    });
    await once(others.stdout, "data");
    await sleep(1000);
    const began = performance.now();
    const stall = await longestStall(window, () => window.loop("stop"));
    const took = performance.now() - began;
    const spared = childrenOf(others.pid).filter(({ command }) => command === "sleep 120").length;
    process.kill(-others.pid, "SIGKILL");
    return { strangers, stall, took, spared, left: journal(folder).survivors().length };
  };
  const results = [await stopAmong(0), await stopAmong(2000)];
  const [, crowded] = results;
  report(
    "Stop on a crowded machine",
    [
      ["Other processes", "Longest stall", "Stop, with a 1 s job"],
      ...results.map(({ strangers, stall, took }) => [strangers, stallText(stall), ms(took)]),
    ],
    {
      "no stall over 50 ms": crowded.stall.wall <= 50,
      "ours ended, and none of the others": crowded.left === 0 && crowded.spared === 2000,
    },
  );
}
