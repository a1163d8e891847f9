import type { Clock } from "../common/clock.ts";
import { Emitter } from "../common/emitter.ts";
import { isConnectionTrouble } from "../diagnosis/causes.ts";
import { type Circumstances, type Diagnosis, locate } from "../diagnosis/diagnose.ts";
import { refusalIn } from "../diagnosis/refusals.ts";
import { RunErrors } from "../diagnosis/run-errors.ts";
import type { Env } from "../launch/environment.ts";
import type { LogBuffer } from "../log/log-buffer.ts";
import type { RunDetail } from "../supervisor/run-options.ts";
import { PortWait } from "./port-wait.ts";
import { PromptWatch } from "./prompts.ts";

/** A client may still be logging its last failures when the port opens. */
const LAST_FAILURES_MS = 2000;

export interface Surroundings extends Omit<Circumstances, "exitedAt"> {
  variables: Env;
}

/** Reads a run's log for errors, prompts and refused connections. */
export class Observer {
  readonly errors: RunErrors;
  readonly prompts = new PromptWatch();
  readonly port: PortWait;
  readonly #log: LogBuffer;
  readonly #surroundings: () => Surroundings;
  readonly #changes = new Emitter();
  /** The id of the last line that was read. */
  #readTo = 0;
  #hasWatcherStartedOne = false;

  readonly onDidChange = this.#changes.event;

  constructor(log: LogBuffer, clock: Clock, surroundings: () => Surroundings) {
    this.#log = log;
    this.#surroundings = surroundings;
    this.errors = new RunErrors(clock, (trace) => locate(trace, surroundings()));
    this.errors.onDidChange(() => this.#changes.fire());
    this.port = new PortWait(clock);
    this.port.onDidChange(() => this.#changes.fire());
    this.port.onDidOpen(() => {
      const dropConnectionErrors = (): void => this.errors.drop(({ error }) => isConnectionTrouble(error));
      dropConnectionErrors();
      clock.after(LAST_FAILURES_MS, dropConnectionErrors);
    });
    log.onDidChange(() => this.#read());
  }

  /** At a launch, and again at the spawn: what a successful preStart has logged is no trouble of the worker's. */
  startOver(): void {
    this.#readTo = this.#log.lastId;
    this.#hasWatcherStartedOne = false;
    this.errors.hasWatchingCompiler = false;
    this.#forget();
  }

  record(detail: RunDetail): void {
    if (detail.type === "ended" || detail.type === "preStartFailed") this.#ended(detail.diagnosis);
    if (detail.type === "ready" && !this.port.isTrying) this.port.clear();
    if (detail.type !== "restartedByWatcher") return;
    if (this.#hasWatcherStartedOne) this.#forget();
    this.#hasWatcherStartedOne = true;
  }

  typed(line: string): void {
    this.#tellOfPrompt(() => this.prompts.typed(line));
  }

  #ended(diagnosis: Diagnosis | undefined): void {
    this.prompts.clear();
    const diedOfRefusal = diagnosis && (diagnosis.error === undefined || isConnectionTrouble(diagnosis.error));
    if (diedOfRefusal) this.port.keep();
    else this.port.clear();
  }

  #forget(): void {
    this.#tellOfPrompt(() => this.prompts.clear());
    // A watcher's new worker may have been refused before we saw it start. A port that we try tells for itself.
    if (!this.#hasWatcherStartedOne || !this.port.isTrying) this.port.clear();
    // tsc writes its output in spite of errors, so a restart does not mean that they are gone.
    if (this.errors.hasWatchingCompiler) this.errors.drop(({ kind }) => kind !== "compile");
    else this.errors.clear();
  }

  #read(): void {
    if (this.#log.total === 0) this.errors.clear();
    const entries = this.#log.ofWorkerSince(this.#readTo).filter(({ stream }) => stream !== "supervisor");
    this.#readTo = this.#log.lastId;
    if (entries.length === 0) return;
    this.errors.read(entries);
    this.#tellOfPrompt(() => this.prompts.read(entries));
    const { variables } = this.#surroundings();
    for (const { line, isUnfinished } of entries) {
      const refusal = isUnfinished ? undefined : refusalIn(line, variables);
      if (refusal) this.port.refused(refusal);
    }
  }

  #tellOfPrompt(change: () => void): void {
    const before = this.prompts.current;
    change();
    if (before !== this.prompts.current) this.#changes.fire();
  }
}
