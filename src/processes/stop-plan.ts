// What must be held still so that a worker gets one signal and can finish its job.
import { constants } from "node:os";
import { shellLine } from "./tools/identify.ts";
import type { Member } from "./roles.ts";

export interface StopPlan {
  /** Paused until the workers are gone, or they would signal one again or start another. */
  wrappers: Member[];
  /** Shells whose trap may be how the worker is meant to stop. They get the signal too. */
  traps: Member[];
  /**
   * Paused while a trap, or a worker that is really an unknown wrapper, may pass the signal on.
   * The system merges signals for a paused process, so that one and ours arrive as one.
   */
  held: Member[];
}

export function planStop(workers: Member[], members: Member[], signal: NodeJS.Signals): StopPlan {
  const above = [...new Set(workers.flatMap((worker) => worker.above))];
  const traps = above.filter((member) => mayTrap(member, signal));
  const sharesLineWithTrap = (member: Member): boolean =>
    traps.some((trap) => trap.above.includes(member) || (member.above.includes(trap) && member.isSafeToHold));
  const wrappers = above.filter(
    (member) => !traps.includes(member) && (goesOn(member) || runsSeveral(member) || sharesLineWithTrap(member)),
  );

  const underTraps = workers.filter((worker) => worker.above.some((member) => traps.includes(member)));
  const ofWorkers = members.filter((member) => {
    const master = member.above.find((ancestor) => workers.includes(ancestor));
    // A fork is of a pool, and its master is no wrapper.
    return master && member.tool?.kind !== "helper" && member.command.join(" ") !== master.command.join(" ");
  });
  return { wrappers, traps, held: [...underTraps, ...ofWorkers].filter(({ isSafeToHold }) => isSafeToHold) };
}

/** Whether it may start something else when its child ends. Any other wrapper then ends by itself. */
export function goesOn({ role, tool, command, stdout, children }: Member): boolean {
  if (role === "watcher") return true;
  if (tool?.kind === "shell") return /[;|\n]|&(?!\d)/.test(shellLine(command) ?? ";");
  // An unknown wrapper may be a watcher. It can be paused if the worker's output does not pass through it.
  return tool ? tool.goesOn === true : Boolean(stdout) && children.every((child) => child.stdout === stdout);
}

/** Such a runner may signal the others as soon as one has ended. */
function runsSeveral({ children }: Member): boolean {
  return children.length > 1;
}

function mayTrap({ tool, command, handledSignals }: Member, signal: NodeJS.Signals): boolean {
  if (tool?.kind !== "shell") return false;
  const line = shellLine(command);
  const trapsIt = new RegExp(String.raw`\btrap\b[^]*(?:${signal.slice(3)}|\b${constants.signals[signal]})\b`);
  if (line !== undefined && !trapsIt.test(line)) return false;
  return handledSignals === undefined || hasSignal(handledSignals, signal);
}

export function hasSignal(mask: number, signal: NodeJS.Signals): boolean {
  return (mask & (1 << (constants.signals[signal] - 1))) !== 0;
}
