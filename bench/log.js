import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../test/support/basics.js";
import { task } from "./peers.js";
import { hostCpu, hostMemory, longestStall, openSettled, showPanelAndCard } from "./probes.js";
import { median, mib, ms, percentile, report, stallText, times } from "./report.js";

const LINES = 100;
const STAMPS = `let n = 0; const next = () => { console.log("at", Date.now(), "."); setTimeout(next, ++n < ${LINES} ? 100 + ((n * 37) % 150) : 60000); }; setTimeout(next, 3000); setTimeout(process.exit, 60000);`;

/** For each stamp, the time from its printing to the first frame that shows it. */
async function delaysIn(frame, selector) {
  await frame.evaluate((where) => {
    const delays = (globalThis.delays = new Map());
    new MutationObserver(() =>
      requestAnimationFrame(() => {
        for (const [, stamp] of (document.querySelector(where)?.textContent ?? "").matchAll(/at\s(\d{13})\s\./g))
          if (!delays.has(stamp)) delays.set(stamp, Date.now() - stamp);
      }),
    ).observe(document.body, { childList: true, subtree: true, characterData: true });
  }, selector);
  return async () => {
    await sleep(22_000);
    await until(() => frame.evaluate((lines) => globalThis.delays.size >= lines, LINES), { within: 30_000 });
    return frame.evaluate(() => [...globalThis.delays.values()]);
  };
}

export async function latency(editor) {
  const { window, folder } = await openSettled(editor, { "stamps.cjs": STAMPS });
  await showPanelAndCard(window);
  await window.configure({ command: "node stamps.cjs" });
  const pending = [
    await delaysIn(await window.cardFrame(), "#log"),
    await delaysIn(window.page, ".part.panel .view-lines"),
  ];
  await window.loop("start");
  const [card, panel] = await Promise.all(pending.map((collect) => collect()));
  await window.loop("stop");

  // The floor for the panel: another extension appends to a channel with nothing in between.
  await window.run(({ vscode, kept }) => (kept.channel = vscode.window.createOutputChannel("floor")).show(true));
  await sleep(2000);
  const collectFloor = await delaysIn(window.page, ".part.panel .view-lines");
  await window.run(
    ({ kept }, source) =>
      void new Function("console", "process", source)(
        { log: (...words) => kept.channel.appendLine(words.join(" ")) },
        { exit() {} },
      ),
    STAMPS,
  );
  const floor = await collectFloor();

  const collectTask = await delaysIn(window.page, ".xterm-rows");
  await task(window)({ folder, command: "node stamps.cjs" });
  const rows = {
    "Worker Loop, the card": card,
    "Worker Loop, the Output panel": panel,
    "A bare `appendLine` to the Output panel": floor,
    "VS Code task, its terminal": await collectTask(),
  };
  await window.run(({ kept }) => kept.task.terminate());
  report(
    "Printed line to visible line",
    [
      ["", "Median", "95th percentile"],
      ...Object.entries(rows).map(([name, values]) => [name, ms(median(values)), ms(percentile(values, 0.95))]),
    ],
    {
      "150 ms at the 95th percentile, in the card": percentile(card, 0.95) <= 150,
      "150 ms at the 95th percentile, in the Output panel": percentile(panel, 0.95) <= 150,
    },
  );
}

const FILLS = `
const lines = (count) => ("x".repeat(99) + "\\n").repeat(count);
process.stdin.on("data", (data) => {
  const { payload } = JSON.parse(data);
  if (payload === "trickle") setInterval(() => process.stdout.write(lines(5)), 50);
  else console.log(lines(payload - 1) + "full");
});
setTimeout(process.exit, 60000);`;

function frameGaps(frame) {
  return frame.evaluate(
    () =>
      new Promise((resolve) => {
        const stamps = [];
        const next = (stamp) =>
          stamps.push(stamp) > 1 && stamp - stamps[0] > 5000
            ? resolve(stamps.slice(1).map((time, index) => time - stamps[index]))
            : requestAnimationFrame(next);
        requestAnimationFrame(next);
      }),
  );
}

export async function logSize(editor) {
  const { window } = await openSettled(editor, { "fills.cjs": FILLS });
  await showPanelAndCard(window);
  const results = [];
  for (const maxLogLines of [5000, 50_000, 5000, 50_000, 5000, 50_000]) {
    await window.configure({ command: "node fills.cjs", maxLogLines });
    await window.loop("clearLogs");
    await window.loop("start");
    await sleep(3000);
    const empty = await hostMemory(window);
    const fill = await hostCpu(window, async () => {
      await window.loop("sendMessage", maxLogLines);
      await window.card.locator(".line", { hasText: / full$/ }).waitFor();
      // The panel may be behind the card.
      await sleep(3000);
    });
    const idle = await hostCpu(window, () => sleep(3000));
    const cpu = fill.cpu - (idle.cpu / idle.wall) * fill.wall;
    const memory = (await hostMemory(window)).live - empty.live;
    await window.loop("sendMessage", "trickle");
    const gaps = await frameGaps(await window.cardFrame());
    await window.configure({
      command: "yes 'a line of a flood, as long as the lines that workers write, and a little longer still'",
    });
    const stall = await longestStall(window, () => sleep(6000));
    await window.loop("stop");
    results.push({ maxLogLines, cpu, memory, stall, frame: percentile(gaps, 0.95) });
  }
  const [small, large] = [5000, 50_000].map((maxLogLines) => {
    const middle = (of) => median(results.filter((result) => result.maxLogLines === maxLogLines).map(of));
    const stall = { wall: middle((result) => result.stall.wall), cpu: middle((result) => result.stall.cpu) };
    return {
      maxLogLines,
      stall,
      cpu: middle(({ cpu }) => cpu),
      memory: middle(({ memory }) => memory),
      frame: middle(({ frame }) => frame),
    };
  });
  const row = ({ maxLogLines, cpu, memory, frame, stall }) => [
    maxLogLines.toLocaleString("en"),
    ms(cpu),
    mib(memory),
    ms(frame),
    stallText(stall),
  ];
  report(
    "maxLogLines",
    [
      [
        "Lines",
        "Host CPU to fill it",
        "Host memory",
        "Card's frame time at 100 lines/s, 95th percentile",
        "Longest stall in a flood",
      ],
      row(small),
      row(large),
      [
        "10×",
        times(large.cpu / small.cpu),
        times(large.memory / small.memory),
        times(large.frame / small.frame),
        times(large.stall.cpu / small.stall.cpu),
      ],
    ],
    {
      "cost grows no faster than the lines, within 10%":
        Math.max(large.cpu / small.cpu, large.memory / small.memory) <= 11,
      "the card stays smooth: frames within 50 ms": large.frame <= 50,
      "no stall over 50 ms": Math.max(small.stall.wall, large.stall.wall) <= 50,
    },
  );
}
