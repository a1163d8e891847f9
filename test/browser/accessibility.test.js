import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import axe from "axe-core";
import { fixture, scratchFolder, until, writeFiles } from "../support/basics.js";
import { CARD_FILES, tourCard } from "../support/card-states.js";
import { startEditor } from "../support/editor.js";

describe("accessibility", () => {
  let editor;
  before(async () => (editor = await startEditor()));
  after(() => editor?.stop());

  it("axe finds nothing in any state of the card, in three themes, and nothing overflows at 250 px", async () => {
    const folder = scratchFolder(CARD_FILES);
    const window = await editor.open(folder);
    const faults = [];
    await tourCard(window, folder, [250], async ({ state, theme }) => {
      const frame = await window.cardFrame();
      if (await frame.evaluate(() => !globalThis.axe)) await frame.evaluate(axe.source);
      const found = await frame.evaluate(async () => {
        // The page is transparent, and axe cannot see the side bar behind it.
        document.documentElement.style.background = "var(--vscode-sideBar-background)";
        const { violations } = await globalThis.axe.run();
        const { scrollWidth, clientWidth } = document.documentElement;
        const overflow = scrollWidth > clientWidth || clientWidth > 250 ? [`${scrollWidth} px in ${clientWidth}`] : [];
        return [
          ...overflow,
          ...violations.flatMap(({ id, nodes }) =>
            nodes.map(({ target, any }) => `${id} ${target} ${any[0]?.message}`),
          ),
        ];
      });
      faults.push(...found.map((fault) => `${state}, ${theme}: ${fault}`));
    });
    assert.deepEqual(faults, []);
    await window.close();
  });

  it("every command and the card work by keyboard alone", async () => {
    const folder = scratchFolder({
      "package.json": { scripts: { worker: `node ${fixture("helper-worker.mjs")}` } },
      "seed.txt": "fresh",
      "bad.js": "throw new Error('x')",
    });
    const window = await editor.open(folder);
    const { keyboard } = window.page;
    const log = async () => (await window.loop("getLogs")).lines.map(({ line }) => line).join("\n");
    const logs = (pattern) => until(async () => pattern.test(await log()), { context: log });
    const isShown = (selector, text) => window.page.locator(selector, { hasText: text }).first().waitFor();
    const answer = async (title, text) => {
      await isShown(".quick-input-title", title);
      await keyboard.type(text);
      await keyboard.press("Enter");
    };
    const runsAnew = async (title, then) => {
      const { pid } = await window.loop("getStatus");
      await window.palette(`Worker: ${title}`);
      await then?.();
      await window.shows(new RegExp(`Running \\(PID (?!${pid}\\))`));
    };
    await window.configure({ seedFiles: [{ from: "seed.txt", to: "live.txt" }], waitForReady: true });

    await runsAnew("Set Command…", () => answer("Worker Command", ""));
    await runsAnew("Restart");
    await runsAnew("Simulate Crash");
    await window.palette("Worker: Send Message…");
    await answer("Send Message", '"point"');
    await logs(/past the point/);
    await runsAnew("Crash at Point…", () => answer("Crash at Point", ""));
    await logs(/armed at "halfway"/);

    writeFiles(folder, { "live.txt": "used" });
    await runsAnew("Reset Seed Files…", async () => {
      await isShown(".monaco-dialog-box", "live.txt");
      assert.equal(readFileSync(join(folder, "live.txt"), "utf8"), "used");
      await keyboard.press("Enter");
    });
    assert.equal(readFileSync(join(folder, "live.txt"), "utf8"), "fresh");

    await window.palette("Worker: Explain Launch");
    await isShown(".tab", "Worker Launch");
    await window.palette("Worker: Add Helper to Project…");
    await isShown(".tab", "worker-loop.mjs");
    await window.toasts.getByRole("button", { name: "Turn On Both" }).press("Enter");
    await logs(/workerLoop\.heartbeatTimeoutMs changed/);
    await runsAnew("Debug");
    await logs(/Debugger attached/);
    await window.palette("Worker: Stop");
    await window.shows(/Stopped$/);
    await window.palette("Worker: Show Logs");
    await until(async () => (await window.panelLines()).length > 0);
    await window.palette("Worker: Clear Logs");
    await until(async () => (await window.loop("getLogs")).lines.length === 0);

    await window.palette("Worker: Set Command…");
    await answer("Worker Command", "node bad.js");
    await until(async () => (await window.loop("getStatus")).command === "node bad.js");
    await window.palette("Worker: Start");
    await window.shows(/Crashing/);
    await window.palette("Worker: Go to Error");
    await isShown(".tab.active", "bad.js");

    await window.palette("Worker: Show Card");
    await window.card.locator("#trouble").waitFor();
    const focused = () =>
      window.card
        .locator("body")
        .evaluate(() => document.hasFocus() && (document.activeElement.id || document.activeElement.innerText));
    await until(focused);
    const order = [];
    while (order.length < 7) order.push(await keyboard.press("Tab").then(focused));
    assert.deepEqual(order, ["command", "primary", "restart", "Go to Error", "Show Logs", "watch", "logs-toggle"]);
    await keyboard.press("Enter");
    await window.card.locator(".line").first().waitFor();
  });
});
