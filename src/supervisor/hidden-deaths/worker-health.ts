// Judges, from looks at a watcher now and then, whether its worker lives. A look can miss a short life
// altogether, and a watcher is also without a worker while it boots, compiles or restarts for a save.
import { type CrashPolicy, STABLE_RUN_MS } from "../crash-policy.ts";

const RESTART_TAKES_MS = 1500;
const BOOT_TAKES_MS = 3500;
const BUSY_SHARE_OF_CORE = 0.15;
/** Under a watcher that restarts it at once, a dying worker is alive at many a look. */
const COMEBACK_MS = 1000;

export interface Look {
  at: number;
  /** Identifies the process that the watcher has started, if there is one. */
  child: string | undefined;
  /** Of the watcher and its helpers. */
  cpuMs: number;
  /** Whether the output since the last death holds a stack trace. */
  hasTrace: () => boolean;
  /** Whether a source file has changed since this was last asked. */
  wasSaved: () => Promise<boolean>;
  /** Another worker lives, so this watcher may run a one-off task such as a build. */
  mayBeOneOff: boolean;
  /** The parent is an unknown program, which may have no child between two jobs. */
  needsTrace?: boolean;
}

/** `waiting` for a save, or `looping`: the watcher restarts a worker that keeps dying. */
export type Health = "well" | "waiting" | "looping";

export class WorkerHealth {
  readonly #restartsOnExit: boolean;
  readonly #policy: () => CrashPolicy;
  #child: { key: string; since: number } | undefined;
  #idle: { since: number; cpuMs: number } | undefined;
  /** How long the newest child has been seen to live. */
  #livedMs: number | undefined;
  #deaths: number[] = [];

  health: Health = "well";

  constructor(restartsOnExit: boolean, policy: () => CrashPolicy) {
    this.#restartsOnExit = restartsOnExit;
    this.#policy = policy;
  }

  get child(): string | undefined {
    return this.#child?.key;
  }

  isInDoubt(at: number): boolean {
    return this.#idle !== undefined && at - this.#idle.since < BOOT_TAKES_MS;
  }

  async look(look: Look): Promise<void> {
    const { at, child } = look;
    const hasEnded = this.#child !== undefined && this.#child.key !== child;
    if (child === undefined) this.#child = undefined;
    else if (child !== this.#child?.key) this.#child = { key: child, since: at };
    if (this.#restartsOnExit && (hasEnded || this.health !== "well")) await this.#count(hasEnded, look);

    if (!this.#child) return this.#judgeIdle(look);
    this.#idle = undefined;
    this.#livedMs = at - this.#child.since;
    const provesItselfMs = this.health === "looping" ? STABLE_RUN_MS : COMEBACK_MS;
    if (!this.#restartsOnExit || at - this.#child.since >= provesItselfMs) this.health = "well";
  }

  async #count(hasEnded: boolean, { at, wasSaved }: Look): Promise<void> {
    const { crashThreshold, crashWindowMs } = this.#policy();
    if (await wasSaved()) {
      this.#deaths = [];
      if (this.health === "looping") this.health = "waiting";
    } else if (hasEnded) {
      this.#deaths = [...this.#deaths.filter((time) => at - time <= crashWindowMs), at];
      if (this.#deaths.length >= crashThreshold) this.health = "looping";
    }
  }

  #judgeIdle({ at, cpuMs, hasTrace, mayBeOneOff, needsTrace }: Look): void {
    const idle = (this.#idle ??= { since: at, cpuMs });
    const idleMs = at - idle.since;
    if (this.health !== "well" || idleMs < RESTART_TAKES_MS) return;
    if (hasTrace()) {
      this.health = "waiting";
    } else if (cpuMs - idle.cpuMs > idleMs * BUSY_SHARE_OF_CORE) {
      this.#idle = { since: at, cpuMs };
    } else if (!needsTrace && this.#hasLostWorker(idleMs, mayBeOneOff)) {
      this.health = "waiting";
    }
  }

  /** Beside another worker, a child that ended soon and without an error was a generator or a build. */
  #hasLostWorker(idleMs: number, mayBeOneOff: boolean): boolean {
    if (mayBeOneOff) return (this.#livedMs ?? 0) >= STABLE_RUN_MS;
    return this.#livedMs !== undefined || idleMs >= BOOT_TAKES_MS;
  }
}
