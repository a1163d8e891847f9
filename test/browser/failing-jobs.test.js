import assert from "node:assert/strict";
import { PYTHON } from "../../scripts/system-packages.js";
import { scratchFolder, until } from "../support/basics.js";
import { CARD_FILES } from "../support/card-states.js";
import { startEditor } from "../support/editor.js";
import { colourOf } from "./colour-of.js";

describe("when a job fails", () => {
  let editor;
  let window;
  let folder;
  before(async () => {
    editor = await startEditor({ settings: { "terminal.integrated.gpuAcceleration": "off" } });
    folder = scratchFolder({
      ...CARD_FILES,
      "w.py": "print('\\033]0;spoilt\\007\\033[31mred\\033[0m')\nx = 6\nbreakpoint()\nprint('went on')\ninput()",
    });
    window = await editor.open(folder);
    await window.showCard();
  });
  after(async () => {
    await window?.close();
    await editor?.stop();
  });

  it("the status bar counts it, and the card's log reads well", async () => {
    await window.card.locator("#logs-toggle").click();
    await window.loop("setCommand", "node jobs.js");
    await window.loop("start");
    await window.shows(/^Worker: Running \(PID \d+\) · 2 errors$/);
    await window.card
      .locator("#logged-error", { hasText: /order [67] .* \(jobs\.js:[45]\)/ })
      .getByRole("button", { name: "Go to Error" })
      .waitFor();
    assert.equal(await window.toasts.count(), 0);

    const rows = async (choice) => {
      await window.card.locator("#stream").selectOption(choice);
      return (await window.card.locator(".line").allTextContents())
        .map((text) => text.slice(9).replace(/:\d+$/, ""))
        .sort();
    };
    const errors = [
      "RangeError: order 6 is too largejobs.js:4",
      "error job failed id=7TypeError: order 7 has no customerjobs.js:5",
    ];
    assert.deepEqual(await rows("errors"), errors);
    assert.deepEqual((await rows("warnings")).length, 3);
    assert.deepEqual(await rows("stdout"), [errors[1], "info job done id=3"]);
    await window.card.locator(".line.error .fold").click();
    await window.card.locator(".whole", { hasText: /"hostname": "box"[^]*at Module/ }).waitFor();
    assert.ok(
      (await window.loop("getLogs")).lines.some(({ line }) => line.startsWith('{"time":') && line.includes(folder)),
    );
  });

  it("the Output panel colours by level", async () => {
    await window.loop("setCommand", 'for word in INFO WARNING ERROR; do echo "[$word] text" >&2; done; sleep 50');
    await window.loop("clearLogs");
    await window.loop("showLogs");
    await window.loop("restart");
    await until(
      async () =>
        new Set(await Promise.all([/\[INFO\]/, /\[WARNING\]/, /\[ERROR\]/].map((word) => colourOf(window, word))))
          .size === 3,
    );
  });

  it("a prompt can be answered in the terminal, which outlives runs and floods", async () => {
    await window.loop("setCommand", `${PYTHON} w.py`);
    await window.card
      .locator("#trouble", { hasText: "Waiting for input" })
      .getByRole("button", { name: "Open Terminal" })
      .click();
    const screen = window.page.locator(".xterm-rows");
    const showsRow = (text) => screen.locator("> div", { hasText: text }).last().waitFor();
    await showsRow(/^\(Pdb\)/);
    await screen.locator("span.xterm-fg-1", { hasText: "red" }).waitFor();
    await window.page.keyboard.type("p x * 79");
    for (const key of ["Backspace", "Enter"]) await window.page.keyboard.press(key);
    await showsRow(/^\(Pdb\)\sp\sx\s\*\s7\s*$/);
    await showsRow(/^42\s*$/);
    await showsRow(/^\(Pdb\)\s*$/);
    await window.page.keyboard.type("c\n");
    await showsRow(/^went\son/);
    await window.card.locator("#trouble").waitFor({ state: "hidden" });

    await window.loop("setCommand", "seq 3000000; echo flood over; sleep 50");
    await showsRow(/^flood\sover/);
    assert.deepEqual(await window.run(({ vscode }) => vscode.window.terminals.map(({ name }) => name)), ["Worker"]);
    await window.command("workbench.action.terminal.kill");
    assert.equal((await window.loop("getStatus")).state, "running");
  });

  it("Debug offers to install the Python Debugger", async () => {
    await window.loop("setCommand", `${PYTHON} w.py`);
    await window.loop("debug");
    await window.toasts
      .filter({ hasText: "needs the Python Debugger extension" })
      .getByRole("button", { name: "Install" })
      .waitFor();
  });
});
