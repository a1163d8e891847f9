import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder, until } from "../support/basics.js";
import { startEditor } from "../support/editor.js";

const IDLE = "setTimeout(() => {}, 120000);";

describe("what the user has is kept:", () => {
  let editor;
  let window;
  let folder;
  before(async () => {
    editor = await startEditor();
    const settings = { "workerLoop.command": "node w.js", "workerLoop.watch": ["w.js", "own.txt"] };
    folder = scratchFolder({ "w.js": IDLE, ".vscode/settings.json": settings });
    window = await editor.open(folder);
    await window.shows(/Running/);
  });
  after(async () => {
    await window?.close();
    await editor?.stop();
  });

  const save = (text) =>
    window.run(
      async ({ vscode }, path, content) => {
        const document = await vscode.workspace.openTextDocument(path);
        const edit = new vscode.WorkspaceEdit();
        edit.replace(document.uri, new vscode.Range(0, 0, document.lineCount, 0), content);
        await vscode.workspace.applyEdit(edit);
        await document.save();
      },
      join(folder, "w.js"),
      text,
    );

  it("their peace, when Crashing follows their own save", async () => {
    await save("half(");
    await window.shows(/Crashing/);
    await save(IDLE);
    await window.shows(/Running/);
    assert.equal(await window.toasts.count(), 0);
  });

  it("the news that old code runs, one click from Restart", async () => {
    await window.configure({ command: `date +%N$$ > own.txt; node w.js` });
    await until(
      async () => (await window.loop("getLogs")).lines.some(({ line }) => line.includes("changes in every run")),
      { within: 40_000 },
    );
    await window.shows(/^Worker: Running \(PID \d+\) · outdated$/);
    assert.equal((await window.menu())[0], "Restart");
    await window.page.keyboard.press("Escape");
    await window.showCard();
    await window.card
      .locator("#trouble", { hasText: "own.txt has changed" })
      .getByRole("button", { name: "Restart" })
      .waitFor();
    await window.configure({ command: "node w.js" });
    await window.shows(/^Worker: Running \(PID \d+\)$/);
  });

  it("hand-written globs, when Restart on save is off across a reload", async () => {
    const globs = () => JSON.parse(readFileSync(join(folder, ".vscode", "settings.json"), "utf8"))["workerLoop.watch"];
    await window.showCard();
    await window.card.locator("#watch").click();
    await until(() => globs().length === 0);
    await window.reload();
    await window.shows(/Running/, 60_000);
    await window.showCard();
    await window.card.locator("#watch").click();
    assert.deepEqual(await until(() => globs().length > 0 && globs()), ["w.js", "own.txt"]);
  });

  it("their place in the Output panel, until they return to its end", async () => {
    const counts =
      "let n = 0; process.stdin.on('data', () => { for (let i = 0; i < 60; i++) console.log('line', ++n); })";
    await window.configure({ maxLogLines: 100, command: ["node", "-e", `${counts}; ${IDLE}`] });
    await window.loop("restart");
    await window.loop("showLogs");
    await window.loop("clearLogs");
    let sent = 0;
    const more = async () => {
      await window.loop("sendMessage", 1);
      sent += 60;
      const context = async () => `${sent}: ${(await window.panelLines()).slice(-3)}`;
      await until(async () => (await window.panelLines()).at(-1)?.endsWith(`line ${sent}`), { context });
    };
    const topLine = () =>
      window.run(({ vscode }) => {
        const { document, visibleRanges } = vscode.window.visibleTextEditors.find(
          (one) => one.document.uri.scheme === "output",
        );
        return document.lineAt(visibleRanges[0].start.line).text;
      });
    await more();
    await window.command("workbench.output.action.toggleAutoScroll");
    const reading = await topLine();
    while (sent <= 1000) await more();
    assert.deepEqual([await topLine(), (await window.panelLines()).length > 1000], [reading, true]);

    await window.page.locator(".part.panel .editor-scrollable").click();
    await window.page.keyboard.press("ControlOrMeta+End");
    await until(async () => (await window.panelLines()).length === 101);
  });
});
