// How a worker's state reads. The status bar, its menu and the card all draw from this.
import { commandLine } from "../launch/command/line.ts";
import { count, shorten } from "../common/wording.ts";
import { modeOf, type Phase } from "../supervisor/state.ts";
import type { Action } from "./actions.ts";
import type { WorkerController } from "./controller.ts";
import {
  killOf,
  loggedErrorOf,
  type Notice,
  otherCopyOf,
  secondsUntilKill,
  troubleOf,
  waitingRestart,
} from "./notices.ts";
import { nameOf } from "./port-wait.ts";

export type Tone = "idle" | "busy" | "good" | "warning" | "error";

export interface Presentation {
  label: string;
  /** Short additions to the label, for the status bar. */
  remarks: string[];
  tone: Tone;
  icon: string;
  command: string;
  /** What the worker is doing or waiting for, where the label does not say. */
  detail?: string;
  /** Something that is not wrong yet, and that the user should know. */
  warning?: string;
  trouble?: Notice;
  /** The newest error that a living worker has logged. */
  loggedError?: Notice;
  otherCopy?: Notice;
  primary: "start" | "stop" | "kill";
  /** The likeliest first. */
  menu: Action[];
}

const ICONS: Record<Tone, string> = {
  idle: "debug-stop",
  busy: "loading~spin",
  good: "pulse",
  warning: "warning",
  error: "error",
};

export function present(worker: WorkerController): Presentation {
  const { phase, problem } = worker.state;
  const [label, tone] = headline(worker);
  const loggedError = loggedErrorOf(worker);
  const trouble = troubleOf(worker) ?? (loggedError ? undefined : killOf(worker));
  const otherCopy = otherCopyOf(worker);
  const primary = primaryOf(phase);

  const controls: Action[] = !worker.hasCommand
    ? ["setCommand"]
    : primary === "start"
      ? ["start"]
      : [primary, "restart"];
  const fixes = problem?.fixes ?? [];
  const afterwards: Action[] = phase.kind === "crashing" ? ["stop"] : [];
  const menu = new Set<Action>([
    ...fixes,
    ...(trouble?.actions.filter((action) => action === "restart" || action === "restartNow") ?? []),
    ...controls,
    ...(trouble?.actions ?? []),
    ...(loggedError?.actions ?? []),
    ...(otherCopy?.actions ?? []),
    ...afterwards,
    ...(worker.hasCommand ? ["runTestJob" as const] : []),
    "showLogs",
    "openTerminal",
    "showCard",
    "setCommand",
  ]);
  return {
    label,
    remarks: remarksOf(worker),
    loggedError,
    otherCopy,
    tone,
    icon: ICONS[tone],
    command: commandLine(worker.settings.command),
    detail: detailOf(worker),
    warning: worker.activity.current.outOfReach,
    trouble,
    primary,
    menu: [...menu],
  };
}

function primaryOf(phase: Phase): Presentation["primary"] {
  if (phase.kind === "stopping") return phase.next.kind === "rest" ? "kill" : "stop";
  return phase.kind === "stopped" || phase.kind === "ended" || phase.kind === "crashing" ? "start" : "stop";
}

function headline(worker: WorkerController): [string, Tone] {
  const { phase, problem, lastExit } = worker.state;
  switch (phase.kind) {
    case "running":
      return [
        `Running (PID ${phase.presence})`,
        (worker.status.outdated ?? worker.status.waitingFor ?? worker.status.otherCopies) ? "warning" : "good",
      ];
    case "starting":
      return ["Starting", "busy"];
    case "stopping":
      return ["Stopping", "busy"];
    case "waiting":
      return ["Restarting", "busy"];
    case "crashing":
    case "diedUnderWatcher":
      return ["Crashing", "error"];
    case "stopped":
      return ["Stopped", problem ? "warning" : "idle"];
    case "ended":
      if (problem) return ["Stopped", "warning"];
      return lastExit?.reason === "completed"
        ? ["Stopped (completed)", "idle"]
        : ["Stopped", troubleOf(worker) ? "warning" : "idle"];
  }
}

function detailOf(worker: WorkerController): string | undefined {
  const { state, activity } = worker;
  const { phase } = state;
  const mode = modeOf(state);
  if (phase.kind === "stopping") {
    if (waitingRestart(worker)) return undefined;
    const awaited = phase.presence === "leftovers" ? "its last processes to end" : "the running job";
    const seconds = secondsUntilKill(worker);
    return `Waiting for ${awaited}${seconds === undefined ? "" : `, ${seconds} s at most`}`;
  }
  if (activity.isInPreStart) return "Running preStart";
  if (phase.kind === "diedUnderWatcher" || worker.observer.port.current) return undefined;
  if (mode.kind === "debug") return "Debugging: timeouts are suspended";
  if (mode.kind === "armed") return `Crash drill: armed at "${mode.point}"`;
  return phase.kind === "starting" && phase.presence !== "none" ? "Waiting until it is ready" : undefined;
}

/** The status bar has room for two. The count of errors is the first to give way. */
function remarksOf(worker: WorkerController): string[] {
  if (waitingRestart(worker)) return [`restart in ${secondsUntilKill(worker)} s`];
  const { outdated, errors, otherCopies } = worker.status;
  const refusal = worker.observer.port.current;
  const waiting = refusal && `waiting for ${shorten(nameOf(refusal), 40)}`;
  const warnings = [waiting, otherCopies && "another copy", outdated && "outdated"].filter(
    (remark) => typeof remark === "string",
  );
  // The errors of a worker that waits say the same again.
  const hasRoomForErrors = errors !== undefined && !waiting && warnings.length < 2;
  return hasRoomForErrors ? [count(errors, "error"), ...warnings] : warnings.slice(0, 2);
}
