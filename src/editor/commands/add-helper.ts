import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as vscode from "vscode";
import { commandLine } from "../../launch/command/line.ts";
import { languageOf } from "../../project/languages.ts";
import { Project } from "../../project/project.ts";
import { codeOf } from "../../common/errors.ts";
import { showError } from "./actions.ts";
import type { FolderWorker } from "../workspace/folder-worker.ts";

const HEARTBEAT_TIMEOUT_MS = 10_000;
const HELPERS = [
  { label: "TypeScript", description: "worker-loop.ts" },
  { label: "JavaScript", description: "worker-loop.mjs" },
  { label: "Python", description: "worker_loop.py" },
];

/** Resolves to the helper's file. */
export async function addHelper(
  entry: FolderWorker,
  extension: vscode.ExtensionContext,
): Promise<vscode.Uri | undefined> {
  const project = await Project.open(entry.worker.launcher.cwd);
  const name = await chooseHelper(commandLine(entry.worker.settings.command), project);
  if (name === undefined) return undefined;

  const isCompiledFromSrc = name.endsWith(".ts") && project.has("src");
  const target = vscode.Uri.file(join(project.folder, isCompiledFromSrc ? "src" : "", name));
  const source = await readFile(extension.asAbsolutePath(join("dist", "helpers", name)));
  const isNew = await writeFile(target.fsPath, source, { flag: "wx" }).then(
    () => true,
    (error: Error) => (codeOf(error) === "EEXIST" ? false : Promise.reject(error)),
  );
  await vscode.window.showTextDocument(target);
  offerSettings(entry, isNew ? `Added ${name}.` : `${name} exists already, and is unchanged.`).catch(showError);
  return target;
}

async function chooseHelper(command: string, project: Project): Promise<string | undefined> {
  const language = languageOf(command, project);
  if (language === "python") return "worker_loop.py";
  if (language === "node") {
    return project.has("tsconfig.json") || /\btsx\b|\.[cm]?ts\b/.test(command) ? "worker-loop.ts" : "worker-loop.mjs";
  }
  return (
    await vscode.window.showQuickPick(HELPERS, { title: "Add Helper to Project", placeHolder: "The worker's language" })
  )?.description;
}

async function offerSettings(entry: FolderWorker, outcome: string): Promise<void> {
  const { waitForReady, heartbeatTimeoutMs } = entry.worker.settings;
  if (waitForReady && heartbeatTimeoutMs > 0) return void vscode.window.showInformationMessage(outcome);
  const question = `${outcome} Once your worker calls ready() and heartbeat(), turn on waitForReady and a heartbeatTimeoutMs of 10 s.`;
  if (!(await vscode.window.showInformationMessage(question, "Turn On Both"))) return;
  await entry.save({
    waitForReady: waitForReady || true,
    heartbeatTimeoutMs: heartbeatTimeoutMs || HEARTBEAT_TIMEOUT_MS,
  });
}
