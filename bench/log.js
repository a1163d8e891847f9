import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../test/support/basics.js";
import { task } from "./peers.js";
import { hostMemory, openSettled, showPanelAndCard } from "./probes.js";
import { interleave, median, mib, ms, of, percentile, report, spread } from "./report.js";

const LINES = 100;
const STAMPS = `let n = 0; const next = () => { console.log("at", Date.now(), "."); setTimeout(next, ++n < ${LINES} ? 100 + ((n * 37) % 150) : 60000); }; setTimeout(next, 3000); setTimeout(process.exit, 60000);`;

/** For each stamp, the time from its printing to the first frame that shows it. */
async function delaysIn(frame, selector) {
  await frame.evaluate((where) => {
    const delays = (globalThis.delays = new Map());
    new MutationObserver(() =>
      requestAnimationFrame(() => {
        for (const [, stamp] of (document.querySelector(where)?.textContent ?? "").matchAll(/at\s(\d{13})\s\./g)) {
          if (!delays.has(stamp)) delays.set(stamp, Date.now() - stamp);
        }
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
          stamps.push(stamp) > 1 && stamp - stamps[0] > 3000
            ? resolve(stamps.slice(1).map((time, index) => time - stamps[index]))
            : requestAnimationFrame(next);
        requestAnimationFrame(next);
      }),
  );
}

export async function logSize(editor) {
  const { window } = await openSettled(editor, { "fills.cjs": FILLS });
  await showPanelAndCard(window);
  const frame = await window.cardFrame();
  const samples = await interleave({ "5,000": 5000, "50,000": 50_000 }, 3, async (maxLogLines) => {
    await window.configure({ command: "node fills.cjs", maxLogLines });
    await window.loop("clearLogs");
    await window.loop("start");
    await sleep(3000);
    const empty = await hostMemory(window);
    const began = performance.now();
    await window.loop("sendMessage", maxLogLines);
    await frame.waitForFunction(() => document.querySelector("#log").lastChild?.textContent.endsWith(" full"));
    const newest = performance.now() - began;
    await frame.waitForFunction(() => !document.querySelector("#logs-note").textContent.startsWith("Loading"));
    const fill = performance.now() - began;
    // The panel may be behind the card.
    await sleep(3000);
    const memory = (await hostMemory(window)).live - empty.live;
    await window.loop("sendMessage", "trickle");
    const frameMs = percentile(await frameGaps(frame), 0.95);
    await window.loop("stop");
    return { newest, fill, memory, frameMs };
  });

  const row = ([lines, values]) => [
    lines,
    spread(of(values, "newest")),
    spread(of(values, "fill")),
    mib(median(of(values, "memory"))),
    spread(of(values, "frameMs")),
  ];
  const large = samples["50,000"];
  const head = [
    "`maxLogLines`",
    "The newest line on view",
    "Every line in the card",
    "Host memory",
    "Card's frame time at 100 lines/s, 95th percentile",
  ];
  report("The log's size", [head, ...Object.entries(samples).map(row)], {
    "the newest of 50,000 lines in 1 s": median(of(large, "newest")) <= 1000,
    "all of them in 1 s": median(of(large, "fill")) <= 1000,
    "the card stays smooth: frames within 50 ms": median(of(large, "frameMs")) <= 50,
  });
}
