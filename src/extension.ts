import type * as vscode from "vscode";
import type { WorkerLoopApi } from "./api.js";
import { createApi } from "./editor/api.ts";
import { registerCard } from "./editor/card/card-view.ts";
import { registerCommands } from "./editor/commands/register.ts";
import { DebugSessions } from "./editor/debug/attach.ts";
import type { WindowServices } from "./editor/workspace/folder-worker.ts";
import { showStatusBar } from "./editor/status/status-bar.ts";
import { Workers } from "./editor/workspace/workers.ts";
import { Interceptors } from "./launch/steps/interceptors.ts";

let workers: Workers | undefined;

export function activate(extension: vscode.ExtensionContext): WorkerLoopApi {
  const services: WindowServices = { extension, interceptors: new Interceptors(), sessions: new DebugSessions() };
  workers = new Workers(services);
  extension.subscriptions.push(
    services.sessions,
    showStatusBar(workers),
    registerCommands(workers, extension),
    registerCard(workers, extension),
  );
  return createApi(workers, services);
}

// The editor awaits this, which it does not do for a subscription's `dispose`.
export async function deactivate(): Promise<void> {
  await workers?.close();
}
