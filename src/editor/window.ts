import type * as vscode from "vscode";
import type { WorkerLoopApi } from "../api.js";
import { Interceptors } from "../launch/steps/interceptors.ts";
import { ExternalAccess } from "./agents/external-access.ts";
import { createApi } from "./api.ts";
import { showCard } from "./card/card-view.ts";
import { commandRunner } from "./commands/register.ts";
import { DebugSessions } from "./debug/attach.ts";
import { showStatusBar } from "./status/status-bar.ts";
import type { WindowServices } from "./workspace/folder-worker.ts";
import { Workers } from "./workspace/workers.ts";

export interface LoadedWindow {
  api: WorkerLoopApi;
  runCommand(id: string, args: unknown[]): Promise<unknown>;
  showCard(view: vscode.WebviewView): Promise<void>;
  mcpServers(): vscode.McpServerDefinition[];
  close(): Promise<void>;
}

/** `autoStarts` is false when the window has been open for a while: a command that is set then waits for Start. */
export function loadWindow(
  extension: vscode.ExtensionContext,
  item: vscode.StatusBarItem,
  autoStarts: boolean,
  onMcpServersChange: () => void,
): LoadedWindow {
  const services: WindowServices = { extension, interceptors: new Interceptors(), sessions: new DebugSessions() };
  const workers = new Workers(services, autoStarts);
  const access = new ExternalAccess(workers, extension, onMcpServersChange);
  extension.subscriptions.push(services.sessions, access, showStatusBar(item, workers));
  return {
    api: createApi(workers, services),
    runCommand: commandRunner(workers, access, extension),
    showCard: (view) => showCard(view, workers, extension),
    mcpServers: () => access.mcpServers.definitions,
    close: () => workers.close(),
  };
}
