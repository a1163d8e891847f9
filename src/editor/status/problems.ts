import * as vscode from "vscode";
import type { Position } from "../../diagnosis/traces.ts";
import type { WorkerController } from "../../worker/controller.ts";

/** A worker with a syntax error is Running for a moment too. */
const GOOD_START_MS = 1500;

function rangeOf({ line, column }: Position): vscode.Range {
  const [row, start] = [Math.max(line - 1, 0), Math.max((column ?? 1) - 1, 0)];
  return new vscode.Range(row, start, row, Number.MAX_SAFE_INTEGER);
}

export async function openPosition(position: Position): Promise<void> {
  const { start } = rangeOf(position);
  await vscode.window.showTextDocument(vscode.Uri.file(position.file), { selection: new vscode.Range(start, start) });
}

/** Shows the last crash in Problems until the next good start. */
export function showCrashesAsProblems(worker: WorkerController): vscode.Disposable {
  let collection: vscode.DiagnosticCollection | undefined;
  let timer: NodeJS.Timeout | undefined;
  const cancel = (): void => {
    clearTimeout(timer);
    timer = undefined;
  };

  return vscode.Disposable.from(
    worker.onDetail((detail) => {
      if (detail.type !== "ended") return;
      const { position, error } = detail.diagnosis ?? {};
      if (position || detail.exit.reason === "completed") collection?.clear();
      if (!position || error === undefined) return;
      const diagnostic = new vscode.Diagnostic(rangeOf(position), error, vscode.DiagnosticSeverity.Error);
      diagnostic.source = "Worker";
      collection ??= vscode.languages.createDiagnosticCollection("worker-loop");
      collection.set(vscode.Uri.file(position.file), [diagnostic]);
    }),
    worker.onDidChange(() => {
      if (worker.state.phase.kind !== "running") cancel();
      else if (collection) timer ??= setTimeout(() => collection?.clear(), GOOD_START_MS);
    }),
    { dispose: cancel },
    { dispose: () => collection?.dispose() },
  );
}
