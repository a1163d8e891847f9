import assert from "node:assert/strict";
import { join } from "node:path";
import { PYTHON } from "../../scripts/system-packages.js";
import { Screen } from "../../src/terminal/screen.ts";
import { present } from "../../src/worker/presentation.ts";
import { root } from "../support/basics.js";
import { closeWorkers, createWorker, runOnce } from "../support/worker.js";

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

  it("sends lines, with backspace, history and paste", () => {
    const sent = [];
    const screen = new Screen(
      () => {},
      (line) => sent.push(line) > 0,
    );
    for (const keys of [
      "p xy🙂",
      "\x7f\x7f",
      "\r",
      "oops\x03",
      "\x1b[A",
      "\x1b[D",
      "z\r",
      "a\r\n\tb\r",
      "\x1b[A\x1b[A\x1b[B\r",
    ]) {
      screen.input(keys);
    }
    assert.deepEqual(sent, ["p x", "p xz", "a", "\tb", "\tb"]);
  });

  const withHelper = "import worker_loop; worker_loop.on_message(print); ";
  const PROMPTS = {
    pdb: [[PYTHON, "-Bc", "x = 6\nbreakpoint()\nprint('went on')"], "p x * 7", "c"],
    "pdb, with the helper": [
      [PYTHON, "-Bc", `${withHelper}x = 6\nimport pdb; pdb.set_trace()\nprint('went on')`],
      "p x * 7",
      "c",
    ],
    "Ruby's debugger": [["ruby", "d.rb"], "p x * 7", "c"],
    irb: [["ruby", "w.rb"], "p x * 7", "exit"],
  };
  for (const [name, [command, question, leave]] of Object.entries(PROMPTS)) {
    it(`is offered at the prompt of ${name}, where no timeout counts`, async () => {
      const settings = {
        command,
        env: { PYTHONPATH: join(root, "helpers") },
        waitForReady: "went on",
        startupTimeoutMs: 7000,
        autoRestart: false,
      };
      const { worker, until, logs, lines } = createWorker(settings, {
        files: {
          "w.rb": "x = 6\nbinding.irb\nputs 'went on'",
          "d.rb": "require 'debug'\nx = 6\nbinding.break\nputs 'went on'",
        },
      });
      await worker.start();
      const waitsSince = await until(
        () => present(worker).trouble?.actions.includes("openTerminal") && performance.now(),
      );
      await until(() => performance.now() - waitsSince > 7500 || !worker.status.running);
      worker.type(question);
      await logs(/42$/);
      worker.type(leave);
      await logs(/went on$/);
      assert.deepEqual(
        [lines().filter((line) => line.startsWith("Timed out")), worker.observer.prompts.current],
        [[], undefined],
      );
    });
  }
});
