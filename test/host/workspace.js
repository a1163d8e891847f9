import { readdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, delimiter, dirname, join } from "node:path";
import { node, root, until as poll, writeFiles } from "../support/basics.js";

export const vscode = createRequire(import.meta.url)("vscode");
export const api = await vscode.extensions.getExtension("worker-loop.worker-loop").activate();
export const worker = api.getWorker();
export const folder = vscode.workspace.workspaceFolders[0].uri.fsPath;

export const loop = (name, ...args) => vscode.commands.executeCommand(`workerLoop.${name}`, ...args);
export const lines = (stream) =>
  worker
    .getLogs()
    .lines.filter((entry) => !stream || entry.stream === stream)
    .map(({ line }) => line);
export const until = (condition, within) =>
  poll(condition, { within, context: () => `${JSON.stringify(worker.getStatus())}\n${lines().slice(-30).join("\n")}` });
export const reaches = (state) => until(() => worker.getStatus().state === state && worker.getStatus());
export const logs = (pattern) => until(() => lines().find((line) => pattern.test(line)));
export const starts = () => lines("supervisor").filter((line) => line.startsWith("Started")).length;

// The editor's login shell may find another Node first.
process.env.PATH = [dirname(node), join(root, "node_modules", ".bin"), process.env.PATH].join(delimiter);

const configured = new Set();

export async function configure(settings, files = {}) {
  writeFiles(folder, files);
  for (const [name, value] of Object.entries(settings)) {
    configured.add(name);
    await vscode.workspace.getConfiguration("workerLoop").update(name, value, vscode.ConfigurationTarget.Workspace);
  }
}

export async function reset() {
  await Promise.all([worker.stop(), worker.stop()]);
  await vscode.commands.executeCommand("workbench.action.closeAllEditors");
  await configure(Object.fromEntries([...configured, "command"].map((name) => [name, undefined])));
  configured.clear();
  for (const name of readdirSync(folder)) {
    if (name !== ".vscode") rmSync(join(folder, name), { recursive: true, force: true });
  }
  worker.clearLogs();
}

export async function saveInEditor(name, text) {
  const document = await vscode.workspace.openTextDocument(join(folder, name));
  await until(async () => {
    const edit = new vscode.WorkspaceEdit();
    edit.replace(document.uri, new vscode.Range(0, 0, document.lineCount, 0), text);
    return vscode.workspace.applyEdit(edit);
  });
  await document.save();
}

let barriers = 0;

/** Resolves when the editor's watcher has reported every write so far, and any restart for them is over. */
export async function watcherIsQuiet() {
  const watcher = vscode.workspace.createFileSystemWatcher(new vscode.RelativePattern(folder, "**/barrier-*.log"));
  const seen = new Set();
  watcher.onDidCreate(({ fsPath }) => seen.add(basename(fsPath)));
  // Each round trip takes the watcher's own delay, and several of them outlast the extension's.
  for (let trip = 0; trip < 6; trip++) {
    const name = `barrier-${barriers++}.log`;
    writeFiles(folder, { [name]: "" });
    await until(() => seen.has(name));
  }
  watcher.dispose();
  await until(() => !["starting", "stopping"].includes(worker.getStatus().state));
}
