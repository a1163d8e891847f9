import assert from "node:assert/strict";
import { scratchFolder, until } from "../support/basics.js";
import { startEditor } from "../support/editor.js";

const REWRITES = 12;

/**
 * The page has one socket for files and one for the extension host, and only the first becomes slow.
 * This runs in the page, since the editor often hangs at its start behind `routeWebSocket`.
 */
function delayFileReplies() {
  const link = (globalThis.link = { delayMs: 0, delayed: 0 });
  globalThis.WebSocket = class extends WebSocket {
    #carriesFiles = false;

    send(data) {
      this.#carriesFiles ||= new TextDecoder().decode(data).includes('"desiredConnectionType":1');
      super.send(data);
    }

    addEventListener(type, listener) {
      super.addEventListener(type, (event) => {
        if (type !== "message" || !this.#carriesFiles || link.delayMs === 0) return listener(event);
        link.delayed++;
        setTimeout(listener, link.delayMs, event);
      });
    }
  };
}

describe("the Output panel on a slow connection", () => {
  let editor;
  before(async () => (editor = await startEditor()));
  after(() => editor?.stop());

  it("never brings back lines that were cleared", async () => {
    const window = await editor.open(scratchFolder(), { initScript: delayFileReplies });
    const counts = "let n = 0; setInterval(() => console.log(++n), 10); setTimeout(process.exit, 120000)";
    await window.configure({ command: ["node", "-e", counts], maxLogLines: 100 });
    await window.loop("start");
    await window.loop("showLogs");
    await until(async () => (await window.panelLines())[0].includes("earlier lines skipped"), { within: 30_000 });

    await window.run(({ vscode, kept }) => {
      kept.firstNumbers = [];
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (document.uri.scheme !== "output") return;
        for (const { text } of contentChanges) {
          if (/\[supervisor\]/.test(text)) kept.firstNumbers.push(Number(/\[stdout\] (\d+)/.exec(text)[1]));
        }
      });
    });
    await window.page.evaluate(() => (globalThis.link.delayMs = 300));
    const firstNumbers = await until(() => window.run(({ kept }, enough) => kept.firstNumbers.length >= enough && kept.firstNumbers, REWRITES), { within: 90_000 });
    assert.ok((await window.page.evaluate(() => globalThis.link.delayed)) > REWRITES, "The replies were not delayed");
    assert.deepEqual(firstNumbers, firstNumbers.toSorted((a, b) => a - b));
    await window.close();
  });
});
