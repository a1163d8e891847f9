import { resolve } from "node:path";
import * as vscode from "vscode";
import type { WorkerStatus } from "../../api.js";
import { commandLine } from "../../launch/command/line.ts";
import { firstBytes } from "../../launch/files.ts";
import { type Language, languageOf } from "../../project/languages.ts";
import { Project } from "../../project/project.ts";
import type { FolderWorker } from "../workspace/folder-worker.ts";

const HOW_TO_ATTACH: Partial<Record<Language, string>> = {
  python:
    "For Python, run the worker with python -m debugpy --listen 127.0.0.1:5678, and attach the Python Debugger to that port.",
  ruby: "For Ruby, run the worker with rdbg --open --nonstop -c --, and attach the rdbg extension.",
  go: "For Go, use the Go extension's Attach to Process with the worker's PID.",
  rust: "For Rust, attach CodeLLDB to the worker's PID.",
  php: "For PHP, set XDEBUG_MODE=debug and XDEBUG_SESSION=1 in workerLoop.env, and listen with PHP Debug.",
};

export async function debug({ worker }: FolderWorker): Promise<WorkerStatus> {
  const command = commandLine(worker.settings.command);
  const { cwd } = worker.launcher;
  const language = languageOf(`${await interpreterOf(command, cwd)} ${command}`, await Project.open(cwd));
  if (language === "node" || !worker.hasCommand) return worker.restart({ kind: "debug" });

  const how = (language && HOW_TO_ATTACH[language]) ?? "Attach your runtime's debugger to the worker's PID.";
  void vscode.window.showInformationMessage(
    `Debug starts Node workers only. ${how} Timeouts are suspended while any debugger is attached.`,
  );
  return worker.status;
}

/** The program on the #! line of a command such as `./bin/worker`. */
async function interpreterOf(command: string, cwd: string): Promise<string> {
  const [program = ""] = command.trim().split(/\s/, 1);
  return /^#!.*/.exec(await firstBytes(resolve(cwd, program), 128))?.[0] ?? "";
}
