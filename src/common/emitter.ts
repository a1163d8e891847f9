export interface Subscription {
  dispose(): void;
}

/** An event whose listeners cannot harm each other or the sender. */
export class Emitter<T = void> {
  readonly #listeners = new Set<{ call: (value: T) => unknown }>();

  readonly event = (listener: (value: T) => unknown): Subscription => {
    const entry = { call: listener };
    this.#listeners.add(entry);
    return { dispose: () => void this.#listeners.delete(entry) };
  };

  fire(value: T): void {
    for (const { call } of [...this.#listeners]) {
      try {
        const result = call(value);
        if (result instanceof Promise) result.catch(report);
      } catch (error) {
        report(error);
      }
    }
  }
}

function report(error: unknown): void {
  console.error("Worker Loop: an event listener threw", error);
}
