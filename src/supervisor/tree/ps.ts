import { runTool } from "../process/tool.ts";
import { killGroup, markIn, type Platform, type ProcessInfo } from "./platform.ts";

const SHOW_ENVIRONMENT = process.platform === "darwin" ? "-E" : process.platform === "linux" ? "e" : "-e";
const COLUMNS = ["pid", "ppid", "pgid", "stat", "rss", "time", "lstart", "command"].flatMap((name) => [
  "-o",
  `${name}=`,
]);
const ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)\s+(\d+)\s+(\S+)\s+(\w+ \w+ +\d+ [\d:]+ \d+)\s+(.*)$/;

/** macOS, and any other POSIX system without Linux's /proc. */
export const ps: Platform = {
  hasSignals: true,
  clockSlackMs: 2000,
  startOf: () => Date.now(),
  killBlindly: killGroup,
  scanner:
    ({ marker }) =>
    async () => {
      const env = { LC_ALL: "C", TZ: "UTC" };
      return parsePs(await runTool("/bin/ps", ["-A", "-ww", ...COLUMNS, SHOW_ENVIRONMENT], env), marker);
    },
};

export function parsePs(output: string, marker: string): ProcessInfo[] {
  return output.split("\n").flatMap((row) => {
    const [, pid, parent, group, state, kilobytes, time = "", started, commandAndEnvironment = ""] =
      ROW.exec(row) ?? [];
    if (state === undefined || state.startsWith("Z")) return [];
    return {
      pid: Number(pid),
      parent: Number(parent),
      origin: Number(group),
      startedAt: Date.parse(`${started} UTC`),
      command: commandAndEnvironment.split(" ", 2).join(" "),
      mark: markIn(commandAndEnvironment, " ", marker),
      cpuMs: cpuMs(time),
      memoryBytes: Number(kilobytes) * 1024,
    };
  });
}

/** Reads `[[days-]hours:]minutes:seconds`. */
function cpuMs(time: string): number {
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = time.split(/[-:]/).map(Number).reverse();
  return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000;
}
