// How a worker's state reads. The status bar, its menu and the card all draw from this.
import { commandLine } from "../launch/command/line.ts";
import type { Fix } from "../common/errors.ts";
import { count } from "../common/wording.ts";
import { modeOf, type Phase } from "../supervisor/state.ts";
import type { WorkerController } from "./controller.ts";

export type Action = Fix | "start" | "stop" | "kill" | "restart" | "goToError" | "showCard" | "openTerminal";
export type Tone = "idle" | "busy" | "good" | "warning" | "error";

export const ACTIONS: Record<Action, { label: string; icon: string }> = {
  start: { label: "Start", icon: "play" },
  stop: { label: "Stop", icon: "debug-stop" },
  kill: { label: "Kill Now", icon: "close" },
  restart: { label: "Restart", icon: "debug-restart" },
  goToError: { label: "Go to Error", icon: "go-to-file" },
  showLogs: { label: "Show Logs", icon: "output" },
  openTerminal: { label: "Open Terminal", icon: "terminal" },
  showCard: { label: "Show Card", icon: "layout-sidebar-left" },
  setCommand: { label: "Set Command…", icon: "edit" },
  openSettings: { label: "Open Settings", icon: "gear" },
  takeOver: { label: "Take Over", icon: "arrow-swap" },
  manageTrust: { label: "Manage Trust", icon: "workspace-trusted" },
  locateAbsurd: { label: "Locate…", icon: "folder-opened" },
  disableAbsurd: { label: "Turn Absurd Off", icon: "circle-slash" },
};

export interface Notice {
  title: string;
  text: string;
  actions: Action[];
}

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
  const trouble = troubleOf(worker);
  const primary = primaryOf(phase);

  const controls: Action[] = !worker.hasCommand
    ? ["setCommand"]
    : primary === "start"
      ? ["start"]
      : [primary, "restart"];
  const fixes = problem?.fixes ?? [];
  const afterwards: Action[] = phase.kind === "crashing" ? ["stop"] : [];
  const { outdated, errors } = worker.status;
  const loggedError = loggedErrorOf(worker);
  const remarks = [errors === undefined ? [] : count(errors, "error"), outdated === undefined ? [] : "outdated"].flat();
  const menu = new Set<Action>([
    ...fixes,
    ...(outdated === undefined ? [] : (["restart"] as const)),
    ...controls,
    ...(trouble?.actions ?? []),
    ...(loggedError?.actions ?? []),
    ...afterwards,
    "showLogs",
    "openTerminal",
    "showCard",
    "setCommand",
  ]);
  return {
    label,
    remarks,
    loggedError,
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
      return [`Running (PID ${phase.presence})`, worker.status.outdated === undefined ? "good" : "warning"];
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

function detailOf({ state, activity }: WorkerController): string | undefined {
  const { phase } = state;
  const mode = modeOf(state);
  if (phase.kind === "stopping") {
    return phase.presence === "leftovers" ? "Waiting for its last processes to end" : "Waiting for the running job";
  }
  if (activity.isInPreStart) return "Running preStart";
  if (phase.kind === "diedUnderWatcher") return undefined;
  if (mode.kind === "debug") return "Debugging: timeouts are suspended";
  if (mode.kind === "armed") return `Crash drill: armed at "${mode.point}"`;
  return phase.kind === "starting" && phase.presence !== "none" ? "Waiting until it is ready" : undefined;
}

function loggedErrorOf({ status, observer }: WorkerController): Notice | undefined {
  const { newest } = observer.errors;
  if (status.errors === undefined || !newest) return undefined;
  const title = status.errors === 1 ? "1 error" : `${count(status.errors, "error")}. The newest`;
  return { title, text: newest.cause, actions: [newest.position ? "goToError" : "showLogs"] };
}

function troubleOf({ state, status, activity, observer }: WorkerController): Presentation["trouble"] {
  const { phase, problem, lastExit } = state;
  const prompt = status.running ? observer.prompts.current : undefined;
  if (prompt) {
    const text = `The worker is at the prompt of ${prompt.name}. Timeouts are suspended.`;
    return { title: "Waiting for input", text, actions: ["openTerminal"] };
  }
  if (status.outdated !== undefined) {
    return {
      title: "Running old code",
      text: `${status.outdated} has changed since the worker started.`,
      actions: ["restart"],
    };
  }
  if (problem) {
    return {
      title: problem.fixes.includes("takeOver") ? "Runs in another window" : "Cannot start",
      text: problem.message,
      actions: [...problem.fixes],
    };
  }
  const actions: Action[] = activity.diagnosis?.position ? ["goToError", "showLogs"] : ["showLogs"];
  if (phase.kind === "diedUnderWatcher") {
    const title = phase.isLooping ? `The worker keeps dying under ${phase.watcher}` : "The worker died";
    return { title: `${title}. A save will restart it`, text: lastExit?.cause ?? "", actions };
  }
  const died = lastExit?.reason === "failed" || lastExit?.reason === "timed_out";
  // After a failed start that has been fixed, the last exit is that of some earlier run.
  const isOfThisRun = activity.current.spawnedAt !== undefined;
  if (!died || !isOfThisRun || !["crashing", "waiting", "ended"].includes(phase.kind)) return undefined;
  return {
    title: phase.kind === "crashing" ? "Restarts are paused" : "The worker died",
    text: lastExit.cause ?? "",
    actions,
  };
}
