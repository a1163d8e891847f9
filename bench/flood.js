import { spawn } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sendSignal } from "../src/processes/platform.ts";
import { fixture, linesOf } from "../test/support/basics.js";
import { pm2, supervisord, workerLoop } from "./peers.js";
import { hostMemory, longestStall, openSettled, showPanelAndCard } from "./probes.js";
import { interleave, median, mib, of, report, spread, times } from "./report.js";

const ROUNDS = 8;
const LIMIT_MS = 30_000;

function cat({ folder, command }) {
  const { pid } = spawn("/bin/sh", ["-c", `${command} | cat > /dev/null`], { cwd: folder, detached: true });
  return { stop: () => sendSignal(-pid, "SIGKILL"), dispose() {} };
}

export async function flood(editor) {
  const { window, folder } = await openSettled(editor);
  await showPanelAndCard(window);
  const result = join(folder, "flood-ms.log");
  const measure = async (start, megabytes = 200) => {
    rmSync(result, { force: true });
    await sleep(700);
    const running = await start({
      folder,
      command: `${process.execPath} ${fixture("flood.cjs")} ${megabytes} 1000`,
    });
    for (const began = Date.now(); linesOf(result).length === 0 && Date.now() - began < LIMIT_MS;) await sleep(200);
    const [, writes = Infinity] = linesOf(result).map(Number);
    await sleep(500);
    await running.stop();
    await running.dispose();
    return writes;
  };

  const contenders = { "`cat`": cat, "Worker Loop": workerLoop(window), supervisord: supervisord(), pm2: pm2() };
  const samples = await interleave(contenders, ROUNDS, measure);
  const [floor, ours, ...peers] = Object.values(samples).map(median);
  const rows = Object.entries(samples).map(([name, values]) => [name, spread(values), times(median(values) / floor)]);
  report("A 200 MB flood", [["", "The writes", "× `cat`"], ...rows], {
    "2× cat at most": ours / floor <= 2,
    "ahead of every peer": ours < Math.min(...peers),
  });

  const afterSmall = await hostMemory(window);
  await measure(workerLoop(window), 2000);
  const afterLarge = await hostMemory(window);
  report(
    "The host's heap and buffers",
    [
      ["After 200 MB", "After 2 GB"],
      [mib(afterSmall.live), mib(afterLarge.live)],
    ],
    {
      "the same, within 5%": afterLarge.live < afterSmall.live * 1.05,
    },
  );
}

export async function stalls(editor) {
  const { window, folder } = await openSettled(editor);
  await showPanelAndCard(window);
  const command = "yes 'a line of a flood, as long as the lines that workers write, and a little longer still'";
  const withLog = (maxLogLines) => async (where) => {
    await window.configure({ maxLogLines });
    return workerLoop(window)(where);
  };
  const contenders = { "The floor: an idle host, beside `cat`": cat };
  for (const lines of [500, 5000]) contenders[`\`maxLogLines\` ${lines}`] = withLog(lines);
  const samples = await interleave(contenders, ROUNDS, async (start) => {
    const running = await start({ folder, command });
    const stall = await longestStall(window, async () => {
      await sleep(2500);
      await running.stop();
      await sleep(1500);
    });
    await window.loop("clearLogs");
    await sleep(1500);
    return stall;
  });

  const rows = Object.entries(samples).map(([name, values]) => [
    name,
    spread(of(values, "cpu")),
    spread(of(values, "wall")),
  ]);
  const [, ...ours] = Object.values(samples);
  report("The longest stall in a flood and after it", [["", "On the CPU", "By the clock"], ...rows], {
    "20 ms on the CPU at most": ours.every((values) => median(of(values, "cpu")) <= 20),
  });
}
