import * as vscode from "vscode";
import type { FolderWorker } from "../workspace/folder-worker.ts";

export const NOT_JSON = 'This is not JSON. Put text in double quotes, as in "hello" or {"job": 1}.';

export function parseJson(text: string): { value: unknown } | undefined {
  try {
    return { value: JSON.parse(text) };
  } catch {
    return undefined;
  }
}

export async function sendMessage({ worker, panel }: FolderWorker, given: unknown): Promise<boolean> {
  if (given !== undefined) return worker.send(given);
  const typed = await vscode.window.showInputBox({
    title: "Send Message",
    prompt: "JSON for the worker's stdin",
    placeHolder: '{"job": 1}',
    validateInput: (text) => (parseJson(text) ? undefined : NOT_JSON),
  });
  if (typed === undefined) return false;
  const sent = worker.send(parseJson(typed)?.value);
  if (!sent) panel.show();
  return sent;
}
