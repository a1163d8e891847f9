import * as vscode from "vscode";
import type { WorkerStatus } from "../../api.js";
import { commandLine } from "../../launch/command/line.ts";
import { isStringOrStrings } from "../../launch/settings.ts";
import type { Search, Suggestion } from "../../project/suggestions.ts";
import { asLabel, asNotification } from "../as-text.ts";
import type { FolderWorker } from "../workspace/folder-worker.ts";
import type { Workers } from "../workspace/workers.ts";

const TITLE = "Worker Command";
const HINT = "The command that you would type in a terminal, such as: npm run worker";

export async function saveCommand(entry: FolderWorker, command: unknown): Promise<WorkerStatus> {
  if (!isStringOrStrings(command)) throw new TypeError("A worker's command must be a string or an array of strings.");
  return entry.save({ command });
}

export async function searchForWorkers({ worker }: FolderWorker): Promise<Search> {
  const { suggestWorkers } = await import("../../project/suggestions.ts");
  return suggestWorkers(worker.place.folder);
}

export async function useSuggestion(entry: FolderWorker, { command, settings }: Suggestion): Promise<WorkerStatus> {
  const { cwd, envFile, waitForReady } = entry.worker.settings;
  // The command is right only in its own folder. What else the user has set already stays.
  const changes = { ...(cwd !== "" && { cwd: "" }), ...settings, command };
  if (envFile.length > 0) delete changes.envFile;
  if (waitForReady) delete changes.waitForReady;
  await entry.save(changes);
  return entry.worker.start();
}

export async function setCommand(entry: FolderWorker, given: unknown): Promise<WorkerStatus> {
  if (given !== undefined) return saveCommand(entry, given);
  const { worker } = entry;
  const { suggestions = [], problems = [] } = worker.hasCommand ? {} : await searchForWorkers(entry);
  for (const problem of problems) worker.note(`Warning: ${problem}`);
  const prompt = asNotification([...problems, HINT].join(" "));
  const value = commandLine(worker.settings.command);
  const answer =
    suggestions.length > 0
      ? await pickOrType({ suggestions, problems })
      : await vscode.window.showInputBox({ title: TITLE, prompt, value, ignoreFocusOut: true });
  if (answer === undefined || answer === value) return worker.status;
  return typeof answer === "string" ? saveCommand(entry, answer) : useSuggestion(entry, answer);
}

function pickOrType({ suggestions, problems }: Search): Promise<Suggestion | string | undefined> {
  const picker = vscode.window.createQuickPick<vscode.QuickPickItem & { answer: Suggestion | string }>();
  const found = suggestions.map((answer) => ({
    label: asLabel(answer.command),
    description: asLabel(whereFrom(answer)),
    detail: answer.runs && asLabel(answer.runs),
    answer,
  }));
  Object.assign(picker, {
    title: problems[0] === undefined ? TITLE : `${TITLE}: ${problems[0]}`,
    placeholder: "Pick a worker of this project to start, or type a command",
    ignoreFocusOut: true,
    items: found,
  });
  picker.onDidChangeValue((typed) => {
    const isNew = typed.trim() !== "" && !suggestions.some(({ command }) => command === typed);
    picker.items = isNew
      ? [{ label: asLabel(typed), description: "as typed", alwaysShow: true, answer: typed }, ...found]
      : found;
  });
  return new Promise<Suggestion | string | undefined>((resolve) => {
    picker.onDidAccept(() => {
      // After a paste and a quick Enter, the list may still be that of the earlier text.
      const answer = picker.selectedItems[0]?.answer;
      resolve(typeof answer === "object" ? answer : picker.value);
    });
    picker.onDidHide(() => resolve(undefined));
    picker.show();
  }).finally(() => picker.dispose());
}

export function whereFrom({ source, settings: { cwd } }: Suggestion): string {
  return cwd === undefined || source.startsWith(`${cwd}/`) ? source : `${source}, in ${cwd}`;
}

export async function chooseFolder(workers: Workers): Promise<FolderWorker | undefined> {
  const likeliest = workers.ofActiveEditor ?? workers.current;
  if (workers.all.length < 2) return likeliest;
  const items = workers.all
    .toSorted((a, b) => Number(b === likeliest) - Number(a === likeliest))
    .map((entry) => ({
      label: asLabel(entry.folder.name),
      description: asLabel(commandLine(entry.worker.settings.command)),
      entry,
    }));
  return (await vscode.window.showQuickPick(items, { title: TITLE, placeHolder: "The folder whose worker to set" }))
    ?.entry;
}
