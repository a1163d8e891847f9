import * as vscode from "vscode";
import { Screen } from "./screen.ts";
import type { FolderWorker } from "../workspace/folder-worker.ts";

const DRAW_EVERY_MS = 30;
/** Drawing more than this at once would keep the editor from drawing anything else. */
const MOST_LINES_AT_ONCE = 1000;

const terminals = new WeakMap<FolderWorker, vscode.Terminal>();

/** The terminal is one more view of the log, so it outlives runs, and a flood reaches it only as it does the log. */
export function openTerminal(entry: FolderWorker): void {
  let terminal = terminals.get(entry);
  if (!terminal) {
    terminal = vscode.window.createTerminal({ name: entry.panel.name, pty: pseudoterminal(entry), isTransient: true });
    terminals.set(entry, terminal);
    entry.own(terminal);
  }
  terminal.show();
}

function pseudoterminal(entry: FolderWorker): vscode.Pseudoterminal {
  const { worker } = entry;
  const output = new vscode.EventEmitter<string>();
  const screen = new Screen(
    (text) => output.fire(text),
    (line) => worker.type(line),
  );
  let subscription: vscode.Disposable | undefined;
  let timer: NodeJS.Timeout | undefined;
  let drawnTo = 0;
  const draw = (): void => {
    timer = undefined;
    const { log } = worker;
    screen.show(log.since(Math.max(drawnTo, log.lastId - MOST_LINES_AT_ONCE)));
    drawnTo = log.lastId;
  };

  return {
    onDidWrite: output.event,
    open(dimensions) {
      if (dimensions) screen.resize(dimensions.columns);
      draw();
      subscription = worker.log.onDidChange(() => (timer ??= setTimeout(draw, DRAW_EVERY_MS)));
    },
    close() {
      clearTimeout(timer);
      subscription?.dispose();
      terminals.delete(entry);
    },
    setDimensions: ({ columns }) => screen.resize(columns),
    handleInput: (keys) => screen.input(keys),
  };
}
