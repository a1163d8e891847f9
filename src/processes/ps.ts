import { stat } from "node:fs/promises";
import { directoriesByLsof, inspectWithLsof } from "./inspect.ts";
import { runTool } from "./run-tool.ts";
import { fromWaitStatus, killGroup, markIn, type Platform, type ProcessInfo, sendSignal } from "./platform.ts";

const SHOW_ENVIRONMENT: Partial<Record<NodeJS.Platform, string>> = { darwin: "-E", linux: "e" };
const COLUMNS = ["pid", "ppid", "pgid", "stat", "rss", "time", "lstart", "command"].flatMap((name) => [
  "-o",
  `${name}=`,
]);
const ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)\s+(\d+)\s+(\S+)\s+(\w+ \w+ +\d+ [\d:]+ \d+)\s+(.*)$/;
/** What ps shows for a process whose command line is gone, such as `(node)` or `[node]`. */
const NAME_ALONE = /^(?:\([^)]{1,16}\)|\[[^\]]{1,16}\])(?: <defunct>)?$/;
const MOST_SPACES_IN_PATH = 8;
const WORDS_WITH_PATHS = 24;

function runPs(...args: string[]): Promise<string> {
  // In the C locale, ps would escape the letters of a path such as /Users/zoë.
  return runTool("/bin/ps", ["-ww", ...args], {
    LC_TIME: "C",
    LC_CTYPE: process.platform === "darwin" ? "UTF-8" : "C.UTF-8",
    TZ: "UTC",
  });
}

/** macOS, and any other POSIX system without Linux's /proc. */
export const ps: Platform = {
  hasSignals: true,
  hidesMarks: true,
  clockSlackMs: 2000,
  startOf: () => Date.now(),
  killBlindly: killGroup,
  send: sendSignal,
  inspect: inspectWithLsof,
  outside: {
    async list() {
      const output = await runPs("-x", "-U", String(process.getuid?.()), "-o", "pid=", "-o", "command=");
      return [...output.matchAll(/^ *(\d+) (.*)$/gm)].map(([, pid, line = ""]) => ({
        pid: Number(pid),
        line: line.trim(),
      }));
    },
    directoriesOf: directoriesByLsof,
    now: () => Date.now(),
  },
  scanner({ marker }) {
    return async () => parsePs(await runPs("-A", ...COLUMNS, SHOW_ENVIRONMENT[process.platform] ?? "-e"), marker);
  },

  // The listing joins the command and the environment with nothing between them.
  async describe(members) {
    const pids = members.map(({ pid }) => pid).join(",");
    const output = await runPs("-o", "pid=", "-o", "sigcatch=", "-o", "command=", "-p", pids).catch(() => "");
    const rows = new Map([...output.matchAll(/^ *(\d+) +([\da-f]+) (.*)$/gm)].map((row) => [Number(row[1]), row]));
    return Promise.all(
      members.map(async (info) => {
        const [, , handled, line = ""] = rows.get(info.pid) ?? [];
        const handledSignals = handled === undefined ? undefined : parseInt(handled.slice(-8), 16);
        return { ...info, handledSignals, command: await splitCommand(line.replace(NAME_ALONE, "")) };
      }),
    );
  },

  async statusOfZombie(pid) {
    const output = await runPs("-o", "stat=", "-o", "xstat=", "-p", String(pid)).catch(() => "");
    const status = /^\s*Z\S*\s+([\da-f]+)/.exec(output)?.[1];
    return status === undefined ? undefined : fromWaitStatus(parseInt(status, 16));
  },
};

export function parsePs(output: string, marker: string): ProcessInfo[] {
  const sessionLeaders = new Set<number>();
  const table = output.split("\n").flatMap((row): ProcessInfo | [] => {
    const [, pid, parent, group, state, kilobytes, time = "", started, commandAndEnvironment = ""] =
      ROW.exec(row) ?? [];
    if (state === undefined || state.startsWith("Z")) return [];
    if (state.includes("s")) sessionLeaders.add(Number(pid));
    return {
      pid: Number(pid),
      parent: Number(parent),
      origin: Number(group),
      startedAt: Date.parse(`${started} UTC`),
      command: [],
      mark: markIn(commandAndEnvironment, " ", marker),
      isPaused: state.startsWith("T"),
      cpuMs: cpuMs(time),
      memoryBytes: Number(kilobytes) * 1024,
    };
  });
  return table.map((info) => ({ ...info, isSafeToHold: sessionLeaders.has(info.origin) }));
}

/** ps joins arguments with spaces. Only the disk can tell that `/Users/a/My` and `Projects/tsx` were one. */
async function splitCommand(line: string): Promise<string[]> {
  const words = line.trim().split(" ");
  for (let at = 0; at < Math.min(words.length, WORDS_WITH_PATHS); at++) {
    if (!words[at]?.includes("/")) continue;
    for (let end = at + 1; end <= Math.min(at + 1 + MOST_SPACES_IN_PATH, words.length); end++) {
      const path = words.slice(at, end).join(" ");
      const info = await stat(path).catch(() => undefined);
      if (!info?.isFile()) continue;
      words.splice(at, end - at, path);
      break;
    }
  }
  return words;
}

/** Reads `[[days-]hours:]minutes:seconds`. */
function cpuMs(time: string): number {
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = time.split(/[-:]/).map(Number).reverse();
  return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000;
}
