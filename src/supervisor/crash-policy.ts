export interface CrashPolicy {
  autoRestart: boolean;
  crashThreshold: number;
  crashWindowMs: number;
}

export interface CrashCount {
  /** Monotonic times of the unexpected exits inside the window. */
  times: readonly number[];
  /** Unexpected exits since the last stable run. */
  streak: number;
}

export const NO_CRASHES: CrashCount = { times: [], streak: 0 };

const FIRST_DELAY_MS = 500;
const LONGEST_DELAY_MS = 30_000;
const STABLE_RUN_MS = 10_000;

export function addCrash(crashes: CrashCount, at: number, uptimeMs: number, policy: CrashPolicy): CrashCount {
  return {
    times: [...crashes.times.filter((time) => at - time <= policy.crashWindowMs), at],
    streak: uptimeMs >= STABLE_RUN_MS ? 1 : crashes.streak + 1,
  };
}

export function restartDelay({ streak }: CrashCount): number {
  return Math.min(FIRST_DELAY_MS * 2 ** (streak - 1), LONGEST_DELAY_MS);
}
