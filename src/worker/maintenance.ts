/**
 * Work on a worker's files, such as a reset of its database.
 * It is done one task at a time, and a start waits for it.
 */
export class Maintenance {
  readonly #onTaskEnd: () => void;
  #pending: Promise<void> | undefined;

  constructor(onTaskEnd: () => void) {
    this.#onTaskEnd = onTaskEnd;
  }

  /** Resolves when the tasks so far have ended, also if one failed. Undefined if there are none. */
  get pending(): Promise<void> | undefined {
    return this.#pending;
  }

  /** Runs the task after the earlier ones, once `stopped` has resolved. */
  async run(stopped: Promise<unknown>, task: () => Promise<void>): Promise<void> {
    const done = Promise.all([stopped, this.#pending]).then(task);
    const ended = done
      .catch(() => {})
      .then(() => {
        if (this.#pending === ended) this.#pending = undefined;
        this.#onTaskEnd();
      });
    this.#pending = ended;
    await ended;
    return done;
  }
}
