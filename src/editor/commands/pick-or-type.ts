import * as vscode from "vscode";
import { asLabel } from "../as-text.ts";

export interface Choice {
  command: string;
  source: string;
  runs?: string;
}

/** A list of commands that also takes one as it is typed. */
export function pickOrType<T extends Choice>(
  choices: T[],
  title: string,
  placeholder: string,
): Promise<T | string | undefined> {
  const picker = vscode.window.createQuickPick<vscode.QuickPickItem & { answer: T | string }>();
  const found = choices.map((answer) => ({
    label: asLabel(answer.command),
    description: asLabel(answer.source),
    detail: answer.runs && asLabel(answer.runs),
    answer,
  }));
  Object.assign(picker, { title, placeholder, ignoreFocusOut: true, items: found });
  picker.onDidChangeValue((typed) => {
    const isNew = typed.trim() !== "" && !choices.some(({ command }) => command === typed);
    picker.items = isNew
      ? [{ label: asLabel(typed), description: "as typed", alwaysShow: true, answer: typed }, ...found]
      : found;
  });
  return new Promise<T | string | undefined>((resolve) => {
    picker.onDidAccept(() => {
      // After a paste and a quick Enter, the list may still be that of the earlier text.
      const answer = picker.selectedItems[0]?.answer;
      resolve(typeof answer === "object" ? answer : picker.value);
    });
    picker.onDidHide(() => resolve(undefined));
    picker.show();
  }).finally(() => picker.dispose());
}
