import * as vscode from "vscode";
import type { FolderWorker } from "../folder-worker.ts";

const SCHEME = "worker-loop";

/** Shows dry runs as read-only documents that never touch the disk. */
export class LaunchExplanations implements vscode.Disposable {
  readonly #texts = new Map<string, string>();
  readonly #changes = new vscode.EventEmitter<vscode.Uri>();
  readonly #provider = vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
    onDidChange: this.#changes.event,
    provideTextDocumentContent: ({ query }) => this.#texts.get(query) ?? "Run Worker: Explain Launch again.",
  });

  async show({ worker, folder }: FolderWorker): Promise<string> {
    const uri = vscode.Uri.from({ scheme: SCHEME, path: "Worker Launch", query: folder.uri.fsPath });
    const text = await worker.launcher.explain();
    this.#texts.set(uri.query, text);
    this.#changes.fire(uri);
    await vscode.window.showTextDocument(uri, { preview: true });
    return text;
  }

  dispose(): void {
    this.#provider.dispose();
    this.#changes.dispose();
  }
}
