import * as vscode from "vscode";
import { isInside } from "../../common/paths.ts";
import type { FolderWorker } from "../workspace/folder-worker.ts";

/** A crash that comes later than this after a save is not put down to that save. */
const SURVIVED_MS = 30_000;

/** Knows whether trouble follows a save by the user, who is then looking already and needs no notification. */
export class OwnSaves implements vscode.Disposable {
  readonly #subscriptions: vscode.Disposable;
  #savedAt: number | undefined;

  constructor({ worker }: FolderWorker) {
    this.#subscriptions = vscode.Disposable.from(
      // A restart may begin, and fail, before the editor says that the save is over.
      vscode.workspace.onWillSaveTextDocument(({ document }) => {
        // The editor saves this file for any extension that changes a setting.
        const isSettings = document.uri.path.endsWith("/.vscode/settings.json");
        if (isSettings && vscode.window.activeTextEditor?.document !== document) return;
        if (isInside(worker.place.folder, document.uri.fsPath)) this.#savedAt = performance.now();
      }),
      worker.onStartRequest(() => (this.#savedAt = undefined)),
      worker.onDetail((detail) => {
        if (detail.type !== "ended" || this.#savedAt === undefined) return;
        if (Math.min(detail.uptimeMs, performance.now() - this.#savedAt) >= SURVIVED_MS) this.#savedAt = undefined;
      }),
    );
  }

  get explainsTrouble(): boolean {
    return this.#savedAt !== undefined;
  }

  dispose(): void {
    this.#subscriptions.dispose();
  }
}
