import { groupBy } from "../../common/node20.ts";
import { keyOf, type Platform, type ProcessInfo, type TreeIdentity } from "./platform.ts";

/**
 * How sure we are that the root's PID still means the root: `held` while it is our unreaped child,
 * `recent` just after, and `stale` when it was read from the claim of a host that died long ago.
 */
export type RootTrust = "held" | "recent" | "stale";

/** Finds a worker's processes. Scans must follow each other closely: each builds on the one before. */
export class ProcessTree {
  readonly platform: Platform;
  readonly identity: TreeIdentity;
  readonly #trust: () => RootTrust;
  readonly #list: () => Promise<ProcessInfo[]>;
  /** Start times by PID: the last scan's members, and dead ones that members still name as their origin. */
  #known: Map<number, number> | undefined;

  constructor(platform: Platform, identity: TreeIdentity, trust: () => RootTrust) {
    this.platform = platform;
    this.identity = identity;
    this.#trust = trust;
    this.#list = platform.scanner(identity);
  }

  get rootIsHeld(): boolean {
    return this.#trust() === "held";
  }

  /** `describeFrom` is the number of members from which their commands and streams are worth reading. */
  async scan(describeFrom = 1): Promise<ProcessInfo[]> {
    const table = (await this.#list()).filter(({ pid }) => pid !== process.pid);
    const live = new Map(table.map((info) => [info.pid, info]));
    const known = this.#known ?? this.#knownAtFirst(live);

    const isKnown = ({ pid, startedAt }: ProcessInfo): boolean => known.get(pid) === startedAt;
    const stemsFromKnown = ({ origin, startedAt }: ProcessInfo): boolean => {
      const holder = live.get(origin);
      const originIsReused = holder !== undefined && !isKnown(holder) && holder.startedAt <= startedAt;
      return startedAt >= (known.get(origin) ?? Infinity) && !originIsReused;
    };
    // macOS hides the environment of its own programs and of one that has set its title. Their group tells for them.
    const { root, seen } = this.identity;
    const isOlder = ({ startedAt }: ProcessInfo): boolean =>
      startedAt < (root?.startedAt ?? Infinity) - this.platform.clockSlackMs;
    const isNewGroup = ({ origin }: ProcessInfo): boolean =>
      origin !== root?.pid && !table.some((other) => other.origin === origin && isOlder(other));
    const marked = this.platform.hidesMarks ? table.filter((info) => info.mark !== "none" && isNewGroup(info)) : [];
    const groupMarks = new Map(marked.map(({ origin, mark }) => [origin, mark]));
    const markOf = (info: ProcessInfo): ProcessInfo["mark"] =>
      info.mark === "none" ? (groupMarks.get(info.origin) ?? "none") : info.mark;
    const isKept = (info: ProcessInfo): boolean => markOf(info) === "keep" && info.pid !== root?.pid;
    const isOurs = (info: ProcessInfo): boolean => markOf(info) === "ours" || seen?.has(keyOf(info)) === true;

    const candidates = table.filter((info) => !isKept(info));
    const members = new Set(candidates.filter((info) => isOurs(info) || isKnown(info) || stemsFromKnown(info)));
    const children = groupBy(candidates, ({ parent }) => parent);
    for (const member of members) {
      // On Windows, a process older than its "parent" was made by an earlier holder of that PID.
      for (const child of children.get(member.pid) ?? []) if (child.startedAt >= member.startedAt) members.add(child);
    }

    seen?.clear();
    for (const member of members) seen?.add(keyOf(member));
    this.#known = new Map();
    for (const { origin } of members) if (known.has(origin)) this.#known.set(origin, known.get(origin) as number);
    for (const { pid, startedAt } of members) this.#known.set(pid, startedAt);
    return members.size >= describeFrom && this.platform.describe ? this.platform.describe([...members]) : [...members];
  }

  #knownAtFirst(live: Map<number, ProcessInfo>): Map<number, number> {
    const { root } = this.identity;
    if (!root) return new Map();
    const { clockSlackMs } = this.platform;
    const holder = live.get(root.pid);
    if (holder && (this.rootIsHeld || Math.abs(holder.startedAt - root.startedAt) <= clockSlackMs)) {
      return new Map([[root.pid, holder.startedAt]]);
    }
    return new Map(this.#trust() === "stale" ? [] : [[root.pid, root.startedAt - clockSlackMs]]);
  }
}
