import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../test/support/basics.js";
import { task } from "./peers.js";
import { openSettled, showPanelAndCard } from "./probes.js";
import { median, ms, percentile, report } from "./report.js";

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
