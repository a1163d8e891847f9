import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { linesOf, until } from "../test/support/basics.js";
import { nodemon, pm2, tenLines, workerLoop } from "./peers.js";
import { openSettled } from "./probes.js";
import { interleave, median, ms, report, spread } from "./report.js";

const ROUNDS = 4;
const SAVES = 4;
// A shell worker, so that Node's own start does not drown the differences.
const FILES = {
  "w.cjs": "\n\n",
  "w.sh": "echo $EPOCHREALTIME >> starts.log; exec sleep 60",
  "package.json": { scripts: { worker: "bash w.sh" } },
};

export async function save(editor) {
  const { window, folder } = await openSettled(editor, FILES);
  const starts = () => linesOf(join(folder, "starts.log")).map((seconds) => seconds.replace(",", ".") * 1000);
  const nextStart = async (cause) => {
    const before = starts().length;
    const since = await cause();
    // Asking sooner would take time from what is measured.
    await sleep(500);
    return (await until(() => starts()[before])) - since;
  };

  // As plain text, or the editor's JavaScript server would compete for the machine.
  await window.run(
    async ({ vscode, kept }, path) => {
      await vscode.workspace.getConfiguration("files").update("associations", { "*.cjs": "plaintext" }, true);
      kept.document = await vscode.workspace.openTextDocument(path);
    },
    join(folder, "w.cjs"),
  );
  const editorSave = async () => {
    await window.run(async ({ vscode, kept }) => {
      const edit = new vscode.WorkspaceEdit();
      edit.insert(kept.document.uri, new vscode.Position(1, 0), "\n");
      await vscode.workspace.applyEdit(edit);
      await new Promise((resolve) => setTimeout(resolve, 400));
      await kept.document.save();
    });
    return statSync(join(folder, "w.cjs")).mtimeMs;
  };

  const contenders = { "The floor": tenLines(window), "Worker Loop": workerLoop(window), nodemon, pm2: pm2() };
  for (const command of ["bash w.sh", "npm run worker"]) {
    const samples = await interleave(contenders, ROUNDS, async (start) => {
      let running;
      await nextStart(async () => void (running = await start({ folder, command, watch: true })));
      await sleep(500);
      const times = [];
      while (times.length < SAVES) times.push(await nextStart(editorSave));
      await running.stop();
      await running.dispose();
      return times;
    });
    const [floor, ours, ...peers] = Object.values(samples).map(median);
    const rows = Object.entries(samples).map(([name, values]) => [name, spread(values), ms(median(values) - floor)]);
    report(`Save to running: \`${command}\``, [["", "From the write", "Over the floor"], ...rows], {
      "ahead of every peer": ours < Math.min(...peers),
    });
  }
}
