import { spawn } from "node:child_process";
import { once } from "node:events";
import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { linesOf, until } from "../test/support/basics.js";
import { nodemon, nodeWatch, pm2, workerLoop } from "./peers.js";
import { openSettled } from "./probes.js";
import { median, ms, percentile, report } from "./report.js";

const ROUNDS = 3;
const SAVES = 7;
const WORKER = "require('fs').appendFileSync('starts.log', `${Date.now()}\\n`); setTimeout(() => {}, 60000);\n";

export async function save(editor) {
  const { window, folder } = await openSettled(editor, { "w.cjs": WORKER });
  const starts = () => linesOf(join(folder, "starts.log")).map(Number);
  const nextStart = async (cause) => {
    const before = starts().length;
    const since = await cause();
    // Asking more often would take time from what is measured.
    await sleep(600);
    return (await until(() => starts()[before])) - since;
  };

  // As plain text, or the editor's JavaScript server would compete for the machine.
  await window.run(
    async ({ vscode, kept }, path) => {
      await vscode.workspace.getConfiguration("files").update("associations", { "*.cjs": "plaintext" }, true);
      vscode.workspace.onDidSaveTextDocument(() => (kept.eventAt = Date.now()));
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
  const bareSpawn = async () => {
    let child;
    const took = await nextStart(
      () => [Date.now(), (child = spawn(process.execPath, ["w.cjs"], { cwd: folder, detached: true }))][0],
    );
    await (child.kill(), once(child, "exit"));
    return took;
  };

  const contenders = { "Worker Loop": workerLoop(window), nodemon: nodemon, "`node --watch`": nodeWatch, pm2: pm2() };
  const samples = Object.fromEntries(["A bare spawn", ...Object.keys(contenders)].map((name) => [name, []]));
  const fromEvent = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (let count = 0; count < SAVES; count++) samples["A bare spawn"].push(await bareSpawn());
    for (const [name, start] of Object.entries(contenders)) {
      let running;
      await nextStart(async () => void (running = await start({ folder, command: "node w.cjs", watch: true })));
      await sleep(1500);
      for (let count = 0; count < SAVES; count++) {
        samples[name].push(await nextStart(editorSave));
        if (name === "Worker Loop") fromEvent.push(starts().at(-1) - (await window.run(({ kept }) => kept.eventAt)));
      }
      await running.stop();
      await running.dispose();
    }
  }

  const [floor, ours, ...peers] = Object.values(samples).map(median);
  const rows = Object.entries({ ...samples, "Worker Loop, counted from the editor's save event": fromEvent }).map(
    ([name, values]) => [name, ms(median(values)), ms(median(values) - floor), ms(percentile(values, 0.9))],
  );
  report("Save to running", [["", "Median", "Over the floor", "90th percentile"], ...rows], {
    "bare spawn + 40 ms at most, from the write": ours - floor <= 40,
    "bare spawn + 40 ms at most, from the save event": median(fromEvent) - floor <= 40,
    "ahead of every peer": ours < Math.min(...peers),
  });
}
