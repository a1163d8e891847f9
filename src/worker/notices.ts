// What the card and the tooltip say about trouble, and which buttons go with it.
import type { Remedy } from "../common/errors.ts";
import { age, count, shorten } from "../common/wording.ts";
import { addressOf } from "../diagnosis/refusals.ts";
import { invocationOf } from "../processes/tools/identify.ts";
import type { Action } from "./actions.ts";
import type { WorkerController } from "./controller.ts";
import { nameOf } from "./port-wait.ts";

/** Most stops are over sooner, and a notice for those would only flicker. */
const SLOW_STOP_MS = 900;
const MOST_COPIES_NAMED = 3;

export interface Notice {
  title: string;
  text: string;
  actions: Action[];
  /** How long ago it happened. */
  ageMs?: number;
}

type NoticeOf = (worker: WorkerController) => Notice | undefined;

/** The fix that we have worked out for the failed start or the crash that the worker is in now. */
export function remedyOf({ state, activity }: WorkerController): Remedy | undefined {
  return state.problem ? state.problem.remedy : activity.diagnosis?.remedy;
}

/** The seconds until a worker is killed, if it has been keeping a stop or a restart waiting. */
export function secondsUntilKill({ state, activity, clock }: WorkerController): number | undefined {
  const { stop } = activity.current;
  if (state.phase.kind !== "stopping" || !stop || clock.now() - stop.beganAt < SLOW_STOP_MS) return undefined;
  return Math.max(0, Math.round((stop.endsAt - clock.now()) / 1000));
}

export const waitingRestart: NoticeOf = (worker) => {
  const { phase } = worker.state;
  const seconds = secondsUntilKill(worker);
  if (seconds === undefined || phase.kind !== "stopping" || phase.next.kind !== "start") return undefined;
  return {
    title: "A restart is waiting for the running job",
    text: `The worker is killed in ${seconds} s if it has not finished by then.`,
    actions: ["restartNow"],
  };
};

const prompt: NoticeOf = ({ status, observer }) => {
  const name = status.running ? observer.prompts.current?.name : undefined;
  if (name === undefined) return undefined;
  const text = `The worker is at the prompt of ${name}. Timeouts are suspended.`;
  return { title: "Waiting for input", text, actions: ["openTerminal"] };
};

const closedPort: NoticeOf = ({ observer: { port }, status }) => {
  if (!port.current) return undefined;
  const isAlive = status.running && !status.crashing;
  const outlook = port.isTrying
    ? "The worker starts by itself when the port opens."
    : "Start the worker once it is up.";
  return {
    title: `Waiting for ${nameOf(port.current)}`,
    text: `${addressOf(port.current)} refused the connection. ${isAlive ? "Timeouts are suspended." : outlook}`,
    actions: ["showLogs"],
  };
};

const compileError: NoticeOf = ({ status, observer }) => {
  const first = observer.errors.distinct.find(({ diagnosis }) => diagnosis?.isCompileError)?.diagnosis;
  if (status.errors === undefined || !first) return undefined;
  return {
    title: "The code does not compile",
    text: first.cause,
    actions: [first.position ? "goToError" : "showLogs"],
  };
};

const oldCode: NoticeOf = ({ status: { outdated } }) => {
  if (outdated === undefined) return undefined;
  return { title: "Running old code", text: `${outdated} has changed since the worker started.`, actions: ["restart"] };
};

const failedStart: NoticeOf = ({ state: { problem }, activity }) => {
  if (!problem) return undefined;
  if (problem.remedy?.fix === "install") {
    const text = `${problem.message} Install runs ${problem.remedy.command}, and then starts the worker.`;
    return { title: "The project is not set up", text, actions: [...problem.fixes] };
  }
  const hasPosition = activity.current.preStartHasFailed && activity.diagnosis?.position;
  return {
    title: problem.fixes.includes("takeOver") ? "Runs in another window" : "Cannot start",
    text: problem.message,
    actions: hasPosition ? ["goToError", ...problem.fixes] : [...problem.fixes],
  };
};

const death: NoticeOf = ({ state: { phase, lastExit }, activity: { diagnosis, current } }) => {
  const text = lastExit?.cause ?? "";
  const actions: Action[] = diagnosis?.position ? ["goToError", "showLogs"] : ["showLogs"];
  if (diagnosis?.remedy) actions.unshift(diagnosis.remedy.fix);
  const died = diagnosis?.isCompileError ? "The code does not compile" : "The worker died";
  if (phase.kind === "diedUnderWatcher") {
    const keepsDying = phase.isLooping && !diagnosis?.isCompileError;
    const title = keepsDying ? `The worker keeps dying under ${phase.watcher}` : died;
    if (phase.restartsOnSave) return { title: `${title}. A save will restart it`, text, actions };
    return phase.isLooping ? { title, text, actions } : { title, text, actions: [...actions, "restart"] };
  }
  const hasDied = lastExit?.reason === "failed" || lastExit?.reason === "timed_out";
  // After a failed start that has been fixed, the last exit is that of some earlier run.
  const isOfThisRun = current.spawnedAt !== undefined;
  if (!hasDied || !isOfThisRun || !["crashing", "waiting", "ended"].includes(phase.kind)) return undefined;
  const isPaused = phase.kind === "crashing" && !diagnosis?.isCompileError;
  return { title: isPaused ? "Restarts are paused" : died, text, actions };
};

/** The most pressing first. */
const TROUBLES = [waitingRestart, prompt, closedPort, compileError, oldCode, failedStart, death];

export function troublesOf(worker: WorkerController): Notice[] {
  return TROUBLES.flatMap((noticeOf) => noticeOf(worker) ?? []);
}

export const troubleOf: NoticeOf = (worker) => troublesOf(worker)[0];

export const loggedErrorOf: NoticeOf = ({ status, observer, clock }) => {
  const { diagnosis, at = 0 } = observer.errors.distinct.findLast((error) => error.diagnosis) ?? {};
  if (status.errors === undefined || !diagnosis) return undefined;
  return {
    title: status.errors === 1 ? "1 error" : `${count(status.errors, "error")}. The newest`,
    text: diagnosis.cause,
    actions: [diagnosis.position ? "goToError" : "showLogs"],
    ageMs: clock.now() - at,
  };
};

/** A sentence for each of the first few. */
export function describeCopies({ otherCopies, launcher, place }: WorkerController): string {
  const sentences = otherCopies.all.slice(0, MOST_COPIES_NAMED).map(({ pid, command, since }) => {
    const { path, args } = invocationOf(command);
    const line = launcher.mask([path, ...args].join(" ")).replaceAll(`${place.folder}/`, "");
    return `PID ${pid} (${shorten(line, 120)}) has run for ${age(Date.now() - since)}.`;
  });
  return sentences.join(" ");
}

export const otherCopyOf: NoticeOf = (worker) => {
  const { length } = worker.otherCopies.all;
  if (length === 0) return undefined;
  return {
    title: length === 1 ? "Another copy is running" : `${length} other copies are running`,
    text: `${describeCopies(worker)} A copy may take jobs with old code.`,
    actions: ["stopCopy", "ignoreCopy"],
  };
};

export const killOf: NoticeOf = ({ activity: { killedBecause } }) => {
  if (killedBecause === undefined) return undefined;
  return {
    title: "A job may have been cut short",
    text: `The worker was ${killedBecause}. workerLoop.stopTimeoutMs sets how long it may take.`,
    actions: ["changeStopTimeout", "readAboutResuming", "dismissKill"],
  };
};
