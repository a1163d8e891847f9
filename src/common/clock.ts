export interface Clock {
  /** Monotonic milliseconds. */
  now(): number;
  /** Returns a function that cancels the call. */
  after(delayMs: number, call: () => void): () => void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  after(delayMs, call) {
    const timer = setTimeout(call, delayMs);
    return () => clearTimeout(timer);
  },
};

/** Resolves when the promise does, or when the signal aborts. */
export function unlessAborted(promise: Promise<unknown> | undefined, signal: AbortSignal): Promise<unknown> {
  return Promise.race([promise, new Promise((resolve) => signal.addEventListener("abort", resolve, { once: true }))]);
}

/** Waits for the time, or less if one of the promises settles. Leaves no timer behind. */
export async function pause(delayMs: number, ...sooner: Promise<unknown>[]): Promise<void> {
  let cancel = (): void => {};
  await Promise.race([new Promise<void>((resolve) => (cancel = systemClock.after(delayMs, resolve))), ...sooner]);
  cancel();
}
