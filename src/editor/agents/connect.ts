import * as vscode from "vscode";
import { commandLine } from "../../launch/command/line.ts";
import { asLabel } from "../as-text.ts";
import { showError } from "../commands/actions.ts";
import type { FolderWorker } from "../workspace/folder-worker.ts";
import type { ExternalAccess } from "./external-access.ts";

interface SetUp {
  label: string;
  text: string;
  /** Where the text goes. */
  paste: string;
}

/** Turns access on. Agents outside the editor keep their own files, so they only get a line to paste. */
export async function connectAgent(
  entry: FolderWorker,
  access: ExternalAccess,
  extension: vscode.ExtensionContext,
): Promise<void> {
  if (!vscode.workspace.isTrusted) {
    throw new Error("No agent gets access in Restricted Mode. Trust this workspace first.");
  }
  if (!entry.worker.settings.externalAccess) await entry.write({ externalAccess: true });
  await access.update();
  const { shimCommand } = await import("../../access/shim.ts");
  offer(setUpsFor(shimCommand(extension.globalStorageUri.fsPath), entry.worker.place.folder)).catch(showError);
}

function setUpsFor(shim: string[], folder: string): SetUp[] {
  const [command, ...args] = [...shim, "mcp", "--folder", folder];
  const adding = (agent: string, ...server: string[]): string =>
    commandLine([agent, "mcp", "add", "worker-loop", "--", ...server]);
  return [
    { label: "Claude Code", text: adding("claude", command, ...args), paste: "in a terminal, in this project" },
    // Codex has one list of servers for all projects, so this one finds the folder by itself.
    { label: "Codex", text: adding("codex", ...shim, "mcp"), paste: "in a terminal" },
    {
      label: "Another MCP client",
      text: JSON.stringify({ mcpServers: { "worker-loop": { command, args } } }),
      paste: "into that client's settings",
    },
    {
      label: "A script",
      text: commandLine([...shim, "restart"]),
      paste: "into your script. New terminals here have worker-loop on PATH",
    },
  ];
}

async function offer(setUps: SetUp[]): Promise<void> {
  const items = setUps.map((setUp) => ({ ...setUp, detail: asLabel(setUp.text) }));
  const picked = await vscode.window.showQuickPick(items, {
    title: "Access is on, and this editor's agent has the worker's tools",
    placeHolder: "For another agent, pick its line to copy",
  });
  if (!picked) return;
  await vscode.env.clipboard.writeText(picked.text);
  await vscode.window.showInformationMessage(`Copied. Paste it ${picked.paste}.`);
}
