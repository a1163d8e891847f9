import * as vscode from "vscode";
import type { CardAction, CardNotice, CardWorker } from "../../card/messages.ts";
import type { Search, Suggestion } from "../../project/suggestions.ts";
import { whereFrom } from "../commands/set-command.ts";
import { duration, shorten } from "../../common/wording.ts";
import type { PastRun } from "../../worker/activity.ts";
import { ACTIONS, type Action } from "../../worker/actions.ts";
import type { WorkerController } from "../../worker/controller.ts";
import { commandLine } from "../../launch/command/line.ts";
import type { Notice } from "../../worker/notices.ts";
import { present } from "../../worker/presentation.ts";
import type { Usage } from "../../worker/usage.ts";
import type { FolderWorker } from "../workspace/folder-worker.ts";

const MESSAGE_CHARACTERS = 500;
const ENDINGS = {
  stopped: "Stopped",
  completed: "Completed",
  failed: "Failed",
  timed_out: "Timed out",
  simulated: "Crash drill",
};
const RESTRICTED = {
  title: "Restricted Mode",
  text: "Nothing runs until you trust this workspace.",
  actions: ["manageTrust" as const],
};

export function cardState(
  { worker, folder, watcher }: FolderWorker,
  all: FolderWorker[],
  search: Search | undefined,
  usage: Usage | undefined,
): CardWorker {
  const { label, tone, command, detail, warning, primary, loggedError, otherCopy, trouble: own } = present(worker);
  const trouble = vscode.workspace.isTrusted ? own : RESTRICTED;
  const { spawnedAt, heartbeatAt, message, hasSpoken } = worker.activity.current;
  const { suggestions = [], problems = [] } = worker.hasCommand ? {} : { ...search };
  const isUp = worker.status.pid !== null && !worker.status.crashing;
  const since = (time: number | undefined): number | undefined =>
    isUp && time !== undefined ? performance.now() - time : undefined;
  return {
    folder: folder.uri.toString(),
    path: worker.place.folder,
    folders: all.length > 1 ? all.map(({ folder: { uri, name } }) => ({ id: uri.toString(), name })) : [],
    command,
    label,
    tone,
    detail,
    // One notice at a time.
    warning: trouble || loggedError ? undefined : warning,
    primary: cardAction(primary),
    trouble: trouble && cardNotice(trouble),
    loggedError: trouble ? undefined : loggedError && cardNotice(loggedError),
    otherCopy: otherCopy && cardNotice(otherCopy),
    testJob: worker.testJob.isSet ? cardTestJob(worker) : undefined,
    suggestions: suggestions.map(cardSuggestion),
    unreadManifests: problems,
    watch: { globs: worker.settings.watch, muted: watcher.mutedPaths, leftTo: worker.activity.current.watcher },
    uptimeMs: since(spawnedAt),
    heartbeatAgeMs: since(heartbeatAt),
    usage,
    runs: worker.activity.runs.map((run) => ({ reason: run.exit.reason, summary: summaryOf(run) })),
    absurd: worker.launcher.findings.absurd,
    messages: isUp && hasSpoken ? { latest: message && shorten(message.json, MESSAGE_CHARACTERS) } : undefined,
  };
}

function cardTestJob({ settings, testJob: { isRunning, failure } }: WorkerController): CardWorker["testJob"] {
  return { command: commandLine(settings.testJob), onSave: settings.testJobOnSave, isRunning, failure };
}

function cardSuggestion(suggestion: Suggestion): CardWorker["suggestions"][number] {
  const { command, runs, settings, kind } = suggestion;
  return { command, runs, cwd: settings.cwd ?? "", source: whereFrom(suggestion), starts: kind === "found" };
}

function cardNotice(notice: Notice): CardNotice {
  return { ...notice, actions: notice.actions.map(cardAction) };
}

function cardAction(id: Action): CardAction {
  return { id, label: ACTIONS[id].label };
}

function summaryOf({ exit, uptimeMs }: PastRun): string {
  return `${ENDINGS[exit.reason]} after ${duration(uptimeMs)}${exit.cause === undefined ? "" : `: ${exit.cause}`}`;
}
