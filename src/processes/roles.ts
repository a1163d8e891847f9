// Tells which processes of a tree are the worker, and what the others are to it.
import { argumentsOf, holdsCommand, identify, shellLine } from "./tools/identify.ts";
import type { Tool } from "./tools/table.ts";
import { keyOf, type ProcessInfo } from "./platform.ts";

/** A `child` is anything that a worker has started, such as a process of its pool. The worker looks after it. */
export type Role = "worker" | "child" | "wrapper" | "watcher" | "reader" | "helper";

export interface Member extends ProcessInfo {
  role: Role;
  tool: Tool | undefined;
  /** Its ancestors in the tree, the parent first. */
  above: Member[];
  children: ProcessInfo[];
}

/** Parents come first. `settled` has the roles of earlier scans: a wrapper stays one when its child has ended. */
export function assignRoles(processes: ProcessInfo[], settled: ReadonlyMap<string, Role> = new Map()): Member[] {
  // On Windows, a process older than its "parent" was made by an earlier holder of that PID.
  const isChild = (child: ProcessInfo, parent: ProcessInfo): boolean =>
    child.parent === parent.pid && !(child.startedAt < parent.startedAt);
  const members: Member[] = [];
  const visit = (info: ProcessInfo, above: Member[]): void => {
    const children = processes.filter((other) => isChild(other, info));
    const member: Member = { ...info, role: "worker", tool: identify(info.command), above, children };
    member.role = inheritedRole(above[0]) ?? settled.get(keyOf(info)) ?? ownRole(member, processes);
    members.push(member);
    for (const child of children) visit(child, [member, ...above]);
  };
  for (const info of processes) if (!processes.some((other) => isChild(info, other))) visit(info, []);
  return members;
}

function inheritedRole(parent: Member | undefined): Role | undefined {
  if (parent?.role === "worker" || parent?.role === "child") return "child";
  return parent?.role === "reader" || parent?.role === "helper" ? parent.role : undefined;
}

function ownRole(member: Member, all: ProcessInfo[]): Role {
  const kind = member.tool?.kind;
  if (kind === "watcher" || kind === "helper") return kind;
  if (readsFromPipe(member, all)) return "reader";
  // A shell that runs nothing beside its siblings only stands by, as pnpm's does to clean up after it.
  const standsBy = kind === "shell" && member.above[0]?.tool?.kind === "runner" && member.above[0].children.length > 1;
  if (member.children.length === 0) return standsBy ? "helper" : "worker";
  return kind === "shell" || kind === "runner" || wasGivenItsChildren(member) ? "wrapper" : "worker";
}

function readsFromPipe({ pid, parent, command, tool, stdin, above }: Member, all: ProcessInfo[]): boolean {
  const siblings = all.filter((other) => other.parent === parent && other.pid !== pid);
  if (stdin?.startsWith("pipe:") && siblings.some(({ stdout }) => stdout === stdin)) return true;
  if (tool?.kind === "reader" && siblings.length > 0) return true;
  // Where the system does not show pipes, the shell's line does.
  const line = above[0]?.tool?.kind === "shell" ? shellLine(above[0].command) : undefined;
  const [, ...afterPipes] = line?.split(/(?<!\|)\|(?!\|)/) ?? [];
  return afterPipes.some((rest) => holdsCommand(rest.split(/&&|\|\||;/, 1)[0] ?? "", command));
}

/** The rule for a wrapper that the table lacks, such as `doppler run -- node w.js`. A pool's children are all alike. */
function wasGivenItsChildren({ command, children: all }: Member): boolean {
  const children = all.filter((child) => identify(child.command)?.kind !== "helper");
  if (children.length === 0) return false;
  const given = argumentsOf(command).join(" ");
  const commands = [command, ...children.map((child) => child.command)].map((words) => words.join(" "));
  return new Set(commands).size === commands.length && children.every((child) => holdsCommand(given, child.command));
}
