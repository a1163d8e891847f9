import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { readFile, readlink } from "node:fs/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { killGroup, markIn, type Platform, type ProcessInfo, type TreeIdentity } from "./platform.ts";

const MS_PER_TICK = 10;
const SLICE_MS = 4;
const PARALLEL_READS = 16;
const MAX_LISTINGS = 5;
/** PIDs do not go all the way round in this time. */
const OLDER_PIDS_HOLD_MS = 500;
const statBuffer = Buffer.alloc(1024);

type Stat = Omit<ProcessInfo, "command" | "mark">;
type Details = Pick<ProcessInfo, "command" | "mark">;

export const linux: Platform = {
  hasSignals: true,
  clockSlackMs: 0,
  startOf: (pid) => Number(statFields(pid)?.[19] ?? 0) * MS_PER_TICK,
  killBlindly: killGroup,
  scanner(identity) {
    const unmarked = new Map<string, Details>();
    const describe = async (stat: Stat): Promise<ProcessInfo> => {
      const key = `${stat.pid}@${stat.startedAt}`;
      const details = unmarked.get(key) ?? (await readDetails(stat.pid, identity));
      // In the middle of an exec, a process shows neither a command nor an environment.
      if (details.mark === "none" && details.command !== "") unmarked.set(key, details);
      return { ...stat, ...details };
    };
    let older = { pids: new Set<number>(), at: 0 };
    return async () => {
      const known = performance.now() - older.at < OLDER_PIDS_HOLD_MS ? older.pids : new Set<number>();
      older = { pids: new Set(), at: performance.now() };
      const stats = await readStats(identity.root?.startedAt ?? 0, known, older.pids);
      const table: ProcessInfo[] = [];
      for (let at = 0; at < stats.length; at += PARALLEL_READS) {
        table.push(...(await Promise.all(stats.slice(at, at + PARALLEL_READS).map(describe))));
      }
      return table;
    };
  },
};

/**
 * The processes that are no older than the root. The others are put in `older`, and not read again if `known` has them.
 * Lists again until no PID is new: a process that forks and exits during one listing would hide its child.
 */
async function readStats(notBefore: number, known: Set<number>, older: Set<number>): Promise<Stat[]> {
  const seen = new Set<number>();
  const stats: Stat[] = [];
  for (let listing = 0; listing < MAX_LISTINGS; listing++) {
    const pids = readdirSync("/proc")
      .map(Number)
      .filter((pid) => pid > 0 && !seen.has(pid));
    if (pids.length === 0) break;
    let sliceEnd = performance.now() + SLICE_MS;
    for (const pid of pids) {
      seen.add(pid);
      const stat = known.has(pid) ? undefined : readStat(pid);
      if (stat && stat.startedAt >= notBefore) stats.push(stat);
      else if (stat || known.has(pid)) older.add(pid);
      if (performance.now() < sliceEnd) continue;
      await nextTurn();
      sliceEnd = performance.now() + SLICE_MS;
    }
  }
  return stats;
}

// `stat` comes from kernel memory, and a synchronous read is several times cheaper than a trip to the thread pool.
function statFields(pid: number): string[] | undefined {
  try {
    const file = openSync(`/proc/${pid}/stat`, "r");
    try {
      const text = statBuffer.toString("latin1", 0, readSync(file, statBuffer));
      return text.slice(text.lastIndexOf(")") + 2).split(" ", 32);
    } finally {
      closeSync(file);
    }
  } catch {
    return undefined;
  }
}

function readStat(pid: number): Stat | undefined {
  const fields = statFields(pid);
  if (!fields) return undefined;
  // Numbered as in proc_pid_stat(5).
  const field = (number: number): number => Number(fields[number - 3]);
  // A zombie whose other threads are still exiting still holds its ports.
  if ((fields[0] === "Z" || fields[0] === "X") && field(20) <= 1) return undefined;
  return {
    pid,
    parent: field(4),
    origin: field(6),
    startedAt: field(22) * MS_PER_TICK,
    handledSignals: field(34),
    cpuMs: (field(14) + field(15)) * MS_PER_TICK,
    memoryBytes: field(24) * 4096,
  };
}

// These reads wait for the process's memory, so they stay off the host's thread.
async function readDetails(pid: number, { marker }: TreeIdentity): Promise<Details> {
  const orNothing = (): string => "";
  const [command, environment, stdout] = await Promise.all([
    readFile(`/proc/${pid}/cmdline`, "utf8").catch(orNothing),
    readFile(`/proc/${pid}/environ`, "latin1").catch(orNothing),
    readlink(`/proc/${pid}/fd/1`).catch(orNothing),
  ]);
  const mark = markIn(environment, "\0", marker);
  // A daemon that has wiped its environment may still write to our pipe, whose name holds the marker.
  return {
    command: command.split("\0", 2).join(" "),
    mark: mark === "none" && stdout.includes(marker) ? "ours" : mark,
  };
}
