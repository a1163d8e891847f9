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
  /** Runs in a row that never got ready. Each takes a startup timeout, so they may never fit in the window. */
  neverReady: number;
  /** Until this time, crashes are not counted: a database opens its port well before it is ready. */
  excusedUntil?: number;
}

export interface Crash {
  at: number;
  uptimeMs: number;
  wasReady: boolean;
}

export const NO_CRASHES: CrashCount = { times: [], streak: 0, neverReady: 0 };

const FIRST_DELAY_MS = 500;
const LONGEST_DELAY_MS = 30_000;
export const STABLE_RUN_MS = 10_000;
export const EXCUSED_FOR_MS = 30_000;
export const EXCUSED_DELAY_MS = 1500;

export function addCrash(crashes: CrashCount, { at, uptimeMs, wasReady }: Crash, policy: CrashPolicy): CrashCount {
  return {
    times: [...crashes.times.filter((time) => at - time <= policy.crashWindowMs), at],
    streak: uptimeMs >= STABLE_RUN_MS ? 1 : crashes.streak + 1,
    neverReady: wasReady ? 0 : crashes.neverReady + 1,
  };
}

export function restartDelay({ streak }: CrashCount): number {
  return Math.min(FIRST_DELAY_MS * 2 ** (streak - 1), LONGEST_DELAY_MS);
}
