// Whom to ask to stop. A process that manages children (npm, a prefork master) passes the request on
// in its own way, so only processes with no parent left are asked.
// Shells rarely pass it on, so their children are asked too.
import { constants } from "node:os";
import type { ProcessInfo } from "./platform.ts";

const SHELL = /^-?(?:\S*\/)?(?:sh|ash|bash|dash|ksh|mksh|zsh|fish)(?: |$)/;
/** These pass a signal to the shell that they start, where it would get no further. */
const SCRIPT_RUNNER = /^(?:\S*node )?(?:\S*\/)?(?:npm|npx|pnpm|yarn|bun|g?make|just|uv)(?:-cli)?(?:\.c?js)?(?: |$)/;
/** tsx passes a signal on, and then kills a worker whose event loop does not answer within 30 ms. */
const TSX = /node .*\/tsx(?:\/dist\/cli\.[cm]?js)?$/;

export interface Target {
  member: ProcessInfo;
  /** The number of shells above it that trap the signal, and so may pass it on. */
  wave: number;
}

export function keyOf({ pid, startedAt }: ProcessInfo): string {
  return `${pid}@${startedAt}`;
}

/** The processes to signal now, parents first. `asked` holds those that have had their one signal. */
export function planSignals(members: ProcessInfo[], asked: ReadonlySet<string>, signal: NodeJS.Signals): Target[] {
  const pids = new Set(members.map(({ pid }) => pid));
  const children = Map.groupBy(members, ({ parent }) => parent);
  const targets: Target[] = [];

  const childrenOf = ({ pid }: ProcessInfo): ProcessInfo[] => children.get(pid) ?? [];
  // Such a process is passed over. It exits with its child, or is asked once it has none.
  const wouldReachTsx = (member: ProcessInfo): boolean =>
    childrenOf(member).some(
      (child) => TSX.test(member.command) || (SCRIPT_RUNNER.test(member.command) && wouldReachTsx(child)),
    );

  const visit = (member: ProcessInfo, wave: number, getsItFromParent: boolean): void => {
    if (asked.has(keyOf(member))) return;
    if (wouldReachTsx(member)) return childrenOf(member).forEach((child) => visit(child, wave, false));
    if (!getsItFromParent) targets.push({ member, wave });
    for (const child of childrenOf(member)) {
      if (SHELL.test(member.command)) visit(child, wave + (mayTrap(member, signal) ? 1 : 0), false);
      else if (SCRIPT_RUNNER.test(member.command)) visit(child, wave, true);
    }
  };
  for (const member of members) if (!pids.has(member.parent)) visit(member, 0, false);
  return targets;
}

function mayTrap({ handledSignals }: ProcessInfo, signal: NodeJS.Signals): boolean {
  return handledSignals === undefined || (handledSignals & (1 << (constants.signals[signal] - 1))) !== 0;
}
