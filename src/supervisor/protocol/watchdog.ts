import type { Clock } from "../../common/clock.ts";

const TICK_MS = 100;
const STALL_MS = 500;

/**
 * Reports a silence, counting only time in which we could have heard the worker.
 * A late tick means that the machine slept or the host stalled, so the count starts again.
 */
export class Watchdog {
  readonly #clock: Clock;
  readonly #isSuspended: () => boolean;
  #heardAt = 0;
  #cancel: (() => void) | undefined;

  constructor(clock: Clock, isSuspended: () => boolean) {
    this.#clock = clock;
    this.#isSuspended = isSuspended;
  }

  watch(limitMs: number, onSilence: (silenceMs: number) => void): void {
    this.stop();
    this.heard();
    const tickAfter = (previous: number): void => {
      this.#cancel = this.#clock.after(TICK_MS, () => {
        const now = this.#clock.now();
        if (now - previous > STALL_MS || this.#isSuspended()) this.#heardAt = now;
        // Node runs timers before it reads pending output. Measure up to the previous tick, so that a heartbeat
        // which is waiting in the pipe still counts.
        const silenceMs = previous - this.#heardAt;
        if (silenceMs >= limitMs) onSilence(silenceMs);
        else tickAfter(now);
      });
    };
    tickAfter(this.#heardAt);
  }

  heard(): void {
    this.#heardAt = this.#clock.now();
  }

  stop(): void {
    this.#cancel?.();
  }
}
