import { join } from "node:path";
import * as vscode from "vscode";

const AS_NODE = { ELECTRON_RUN_AS_NODE: "1" };

/** Cursor has its own way to take a server. */
interface CursorMcp {
  registerServer?(config: {
    name: string;
    server: { command: string; args: string[]; env: Record<string, string> };
  }): void;
  unregisterServer?(name: string): void;
}

/** Gives the editor's own agent one MCP server for each folder that allows access. */
export class McpServers implements vscode.Disposable {
  readonly #extension: vscode.ExtensionContext;
  readonly #onChange: () => void;
  readonly #cursor = (vscode as { cursor?: { mcp?: CursorMcp } }).cursor?.mcp;
  #servers: { name: string; args: string[] }[] = [];

  constructor(extension: vscode.ExtensionContext, onChange: () => void) {
    this.#extension = extension;
    this.#onChange = onChange;
  }

  /** Cursor would list a server twice if it got it both ways. */
  get definitions(): vscode.McpStdioServerDefinition[] {
    const { version } = this.#extension.extension.packageJSON as { version: string };
    const servers = this.#cursor?.registerServer ? [] : this.#servers;
    return servers.map(
      ({ name, args }) => new vscode.McpStdioServerDefinition(name, process.execPath, args, AS_NODE, version),
    );
  }

  offer(folders: vscode.WorkspaceFolder[]): void {
    this.dispose();
    const script = join(this.#extension.extensionPath, "dist", "cli.cjs");
    this.#servers = folders.map(({ name, uri, index }) => ({
      name: folders.length > 1 ? `worker-loop-${index + 1}-${name.replace(/\W+/g, "-")}` : "worker-loop",
      args: [script, "mcp", "--folder", uri.fsPath],
    }));
    for (const { name, args } of this.#servers) {
      this.#cursor?.registerServer?.({ name, server: { command: process.execPath, args, env: AS_NODE } });
    }
    this.#onChange();
  }

  dispose(): void {
    for (const { name } of this.#servers.splice(0)) this.#cursor?.unregisterServer?.(name);
  }
}
