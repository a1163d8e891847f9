import assert from "node:assert/strict";
import xterm from "@xterm/headless";
import { Screen } from "../../src/editor/terminal/screen.ts";
import { LogBuffer } from "../../src/log/log-buffer.ts";
import { closeWorkers, runOnce } from "../support/worker.js";

/** A screen on the editor's own terminal emulator. */
function onTerminal(columns) {
  const terminal = new xterm.Terminal({ cols: columns, rows: 10, allowProposedApi: true });
  const log = new LogBuffer(50);
  const screen = new Screen(
    (text) => terminal.write(text),
    () => true,
  );
  screen.resize(columns);
  return {
    type: (keys) => screen.input(keys),
    print(line, { isUnfinished, grows } = {}) {
      const entry = log.add("stdout", line, 0, grows, { isUnfinished });
      screen.show([entry]);
      return entry;
    },
    async rows() {
      await new Promise((resolve) => terminal.write("", resolve));
      const rows = Array.from({ length: 10 }, (_, row) => terminal.buffer.active.getLine(row).translateToString(true));
      return rows.join("\n").trimEnd().split("\n");
    },
  };
}

describe("the terminal", () => {
  afterEach(closeWorkers);

  it("gets colours and no other code, also from a line that comes in pieces", async () => {
    const command = String.raw`printf '\033]52;c;aGk=\007\033]0;title\007\033[2J\033[31mred\033[0m\n\033[1mbo'; sleep 0.05; printf 'ld\033[?1049h\n'`;
    const { worker, lines } = await runOnce({ command });
    let shown = "";
    new Screen(
      (text) => (shown += text),
      () => true,
    ).show(worker.log.since(0).filter(({ stream }) => stream === "stdout"));
    assert.deepEqual([shown, lines("stdout")], ["\x1b[31mred\x1b[0m\r\n\x1b[1mbold\r\n", ["red", "bold"]]);
  });

  it("sends lines, with backspace, Left, history and paste, and outlives Ctrl-D and Ctrl-Z", () => {
    const sent = [];
    const screen = new Screen(
      () => {},
      (line) => sent.push(line) > 0,
    );
    const keys = ["p xy🙂", "\x7f\x7f", "\r", "\x04\x1a", "oops\x03", "\x1b[A", "\x1b[D", "z\r", "a\r\n\tb\r"];
    for (const key of [...keys, "\x1b[A\x1b[A\x1b[B\r"]) screen.input(key);
    assert.deepEqual(sent, ["p x", "p zx", "a", "\tb", "\tb"]);
  });

  it("keeps half-typed input below new output, also when it has wrapped", async () => {
    const { type, print, rows } = onTerminal(10);
    print("one");
    type("half typed input");
    print("two");
    type("!");
    assert.deepEqual(await rows(), ["one", "two", "half typed", " input!"]);
  });

  it("shows only the answer when a prompt's line grows", async () => {
    const { type, print, rows } = onTerminal(40);
    const prompt = print("(Pdb) ", { isUnfinished: true });
    type("p x\r");
    print("(Pdb) 42", { grows: prompt });
    assert.deepEqual(await rows(), ["(Pdb) p x", "42"]);
  });
});
