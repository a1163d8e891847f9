import type { Clock } from "../common/clock.ts";
import { Emitter } from "../common/emitter.ts";
import { type Circumstances, locate } from "../diagnosis/diagnose.ts";
import { RunErrors } from "../diagnosis/run-errors.ts";
import type { LogBuffer } from "../log/log-buffer.ts";
import type { RunDetail } from "../supervisor/run-options.ts";
import { PromptWatch } from "./prompts.ts";

/** Reads a living worker's log for errors and prompts. */
export class Observer {
  readonly errors: RunErrors;
  readonly prompts = new PromptWatch();
  readonly #log: LogBuffer;
  readonly #changes = new Emitter();
  /** The id of the last line that was read, or undefined while no worker runs. */
  #readTo: number | undefined;
  #hasWatcherStartedOne = false;

  readonly onDidChange = this.#changes.event;

  constructor(log: LogBuffer, clock: Clock, circumstances: () => Omit<Circumstances, "exitedAt">) {
    this.#log = log;
    this.errors = new RunErrors(clock, (trace) => locate(trace, circumstances()));
    this.errors.onDidChange(() => this.#changes.fire());
    log.onDidChange(() => this.#read());
  }

  launched(): void {
    this.#readTo = undefined;
    this.#hasWatcherStartedOne = false;
    this.#forget();
  }

  spawned(): void {
    this.#readTo = this.#log.lastId;
  }

  record({ type }: RunDetail): void {
    if (type === "ended") this.prompts.clear();
    if (type !== "restartedByWatcher") return;
    if (this.#hasWatcherStartedOne) this.#forget();
    this.#hasWatcherStartedOne = true;
  }

  typed(line: string): void {
    this.#tellOfPrompt(() => this.prompts.typed(line));
  }

  #forget(): void {
    this.#tellOfPrompt(() => this.prompts.clear());
    this.errors.clear();
  }

  #read(): void {
    if (this.#log.total === 0) this.errors.clear();
    if (this.#readTo === undefined) return;
    const entries = this.#log.since(this.#readTo);
    this.#readTo = this.#log.lastId;
    this.errors.read(entries);
    this.#tellOfPrompt(() => this.prompts.read(entries));
  }

  #tellOfPrompt(change: () => void): void {
    const before = this.prompts.current;
    change();
    if (before !== this.prompts.current) this.#changes.fire();
  }
}
