import type { WorkerExit } from "../api.js";
import type { Clock } from "../common/clock.ts";
import type { Diagnosis } from "../diagnosis/diagnose.ts";
import type { RunDetail } from "../supervisor/run-options.ts";

const RECENT_RUNS = 20;
const MAX_POINTS = 200;
const MAX_POINT_CHARACTERS = 200;

export interface PastRun {
  exit: WorkerExit;
  uptimeMs: number;
}

interface CurrentRun {
  launchedAt: number;
  preStartEndedAt?: number;
  preStartHasFailed?: boolean;
  spawnedAt?: number;
  hasSpoken?: boolean;
  heartbeatAt?: number;
  message?: { json: string };
  /** The name of the watcher in the command, which restarts the worker on a save by itself. */
  watcher?: string;
  restartedByWatcherAt?: number;
  /** A watched file that is newer than the worker. */
  outdated?: string;
  /** Says that Stop cannot reach the worker. */
  outOfReach?: string;
  /** When the worker was asked to stop, and when it is killed if it has not. */
  stop?: { beganAt: number; endsAt: number };
}

/** What the views show besides the status. Times are on the monotonic clock. */
export class Activity {
  readonly #clock: Clock;
  readonly runs: PastRun[] = [];
  readonly points = new Set<string>();
  /** Of the newest run that has ended. */
  diagnosis: Diagnosis | undefined;
  /** Why the newest run that has ended was killed during its stop, until the user dismisses that. */
  killedBecause: string | undefined;
  current: CurrentRun = { launchedAt: 0 };

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isInPreStart(): boolean {
    return this.current.preStartEndedAt === Infinity;
  }

  launched(): void {
    this.current = { launchedAt: this.#clock.now() };
  }

  spawned(): void {
    this.current.spawnedAt = this.#clock.now();
  }

  record(detail: RunDetail): void {
    if (["ready", "heartbeat", "message", "point"].includes(detail.type)) this.current.hasSpoken = true;
    switch (detail.type) {
      case "heartbeat":
        this.current.heartbeatAt = this.#clock.now();
        return;
      case "message":
        this.current.message = detail;
        return;
      case "point":
        if (this.points.size < MAX_POINTS && detail.name.length <= MAX_POINT_CHARACTERS) this.points.add(detail.name);
        return;
      case "watcher":
        this.current.watcher = detail.name;
        return;
      case "restartedByWatcher":
        this.current.restartedByWatcherAt = this.#clock.now();
        this.current.outdated = undefined;
        return;
      case "outOfReach":
        this.current.outOfReach = detail.warning;
        return;
      case "preStart":
        this.current.preStartEndedAt = detail.isRunning ? Infinity : this.#clock.now();
        return;
      case "preStartFailed":
        this.diagnosis = detail.diagnosis;
        this.current.preStartHasFailed = true;
        return;
      case "stopping":
        this.current.stop = { beganAt: this.#clock.now(), endsAt: this.#clock.now() + detail.graceMs };
        return;
      case "ended":
        this.killedBecause = detail.wasKilled && detail.exit.reason === "stopped" ? detail.exit.cause : undefined;
        this.diagnosis = detail.diagnosis;
        if (this.runs.push({ exit: detail.exit, uptimeMs: detail.uptimeMs }) > RECENT_RUNS) this.runs.shift();
        return;
      case "ready":
        return;
    }
  }
}
