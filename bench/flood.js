import { spawn } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sendSignal } from "../src/supervisor/tree/platform.ts";
import { fixture, linesOf } from "../test/support/basics.js";
import { pm2, supervisord, task, workerLoop } from "./peers.js";
import { hostMemory, longestStall, openSettled, showPanelAndCard } from "./probes.js";
import { median, mib, ms, report, stallText, times } from "./report.js";

const ROUNDS = 5;
const LIMIT_MS = 30_000;

function cat({ folder, command }) {
  const { pid } = spawn("/bin/sh", ["-c", `${command} | cat > /dev/null`], { cwd: folder, detached: true });
  return { stop: () => sendSignal(-pid, "SIGKILL"), dispose() {} };
}

export async function flood(editor) {
  const { window, folder } = await openSettled(editor);
  await showPanelAndCard(window);
  const result = join(folder, "flood-ms.log");
  const measure = async (start, megabytes = 200, pauseMs = 0) => {
    rmSync(result, { force: true });
    await sleep(1500);
    const running = await start({
      folder,
      command: `${process.execPath} ${fixture("flood.cjs")} ${megabytes} ${pauseMs}`,
    });
    for (const began = Date.now(); linesOf(result).length === 0 && Date.now() - began < LIMIT_MS;) await sleep(200);
    const [whole = Infinity, writes = Infinity] = linesOf(result).map(Number);
    await sleep(1200);
    await running.stop();
    await running.dispose();
    return { whole, writes };
  };

  const contenders = { "`cat`": cat, "Worker Loop": workerLoop(window), supervisord: supervisord(), pm2: pm2() };
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, start] of Object.entries(contenders))
      samples[name].push({ whole: (await measure(start)).whole, writes: (await measure(start, 200, 1000)).writes });
  }

  const quiet = await longestStall(window, () => sleep(3000));
  const stall = await longestStall(window, () => measure(workerLoop(window)));
  const afterSmall = await hostMemory(window);
  const longStall = await longestStall(window, () => measure(workerLoop(window), 2000));
  const afterLarge = await hostMemory(window);

  await window.configure({ command: "yes" });
  let stopMs;
  const yesStall = await longestStall(window, async () => {
    await window.loop("start");
    await sleep(3000);
    stopMs = await window.run(async ({ loop }) => -performance.now() + (await loop("stop"), performance.now()));
  });
  samples["VS Code task, drawn in a browser"] = [await measure(task(window))];

  const medians = Object.entries(samples).map(([name, values]) => ({
    name,
    whole: median(values.map(({ whole }) => whole)),
    writes: median(values.map(({ writes }) => writes)),
  }));
  const [floor, ours, ...peers] = medians;
  const row = ({ name, whole, writes }) => [
    name,
    ...(whole === Infinity
      ? [`unfinished after ${LIMIT_MS / 1000} s`, "", "", ""]
      : [ms(whole), times(whole / floor.whole), ms(writes), times(writes / floor.writes)]),
  ];
  report(
    "A 200 MB flood",
    [
      ["", "At the start, with Node's start-up", "× `cat`", "After 1 s, the writes alone", "× `cat`"],
      ...medians.map(row),
    ],
    {
      "2.5× cat at most, at the start": ours.whole / floor.whole <= 2.5,
      "2.5× cat at most, for the writes alone": ours.writes / floor.writes <= 2.5,
      "ahead of every peer": peers.every(({ whole, writes }) => ours.whole < whole && ours.writes < writes),
    },
  );
  report(
    "The host during floods",
    [
      ["", "Longest stall", "Heap and buffers after", "Resident after"],
      ["No output", stallText(quiet), "", ""],
      ["200 MB", stallText(stall), mib(afterSmall.live), mib(afterSmall.rss)],
      ["2 GB", stallText(longStall), mib(afterLarge.live), mib(afterLarge.rss)],
      [`\`yes\` for 3 s, then Stop in ${ms(stopMs)}`, stallText(yesStall), "", ""],
    ],
    {
      "no stall over 50 ms": [stall, longStall, yesStall].every(({ wall }) => wall <= 50),
      "the same memory after 2 GB, within 5%": afterLarge.live < afterSmall.live * 1.05,
    },
  );
}
