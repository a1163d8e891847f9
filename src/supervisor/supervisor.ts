import type { Clock } from "../common/clock.ts";
import type { CrashPolicy } from "./crash-policy.ts";
import { Emitter } from "../common/emitter.ts";
import { transition } from "./lifecycle.ts";
import {
  type Effect,
  INITIAL,
  type LifecycleEvent,
  type Mode,
  type Request,
  type RunNews,
  type State,
} from "./state.ts";

export interface RunHandle {
  stop(reason: string): void;
  kill(): void;
  simulateCrash(): void;
}

export interface SupervisorOptions {
  clock: Clock;
  policy(): CrashPolicy;
  /** Begins a run, which must report exactly one of `failed`, `cancelled` and `ended`. */
  launch(mode: Mode, report: (news: RunNews) => void): RunHandle;
  note(text: string): void;
}

interface Waiter {
  isDone(state: State): boolean;
  resolve(state: State): void;
}

/** Feeds requests and news through the lifecycle one at a time, and carries out its effects. */
export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #changes = new Emitter<State>();
  readonly #queue: (() => void)[] = [];
  #waiters: Waiter[] = [];
  #state = INITIAL;
  #run: RunHandle | undefined;
  #cancelDelay: (() => void) | undefined;

  readonly onDidChange = this.#changes.event;

  constructor(options: SupervisorOptions) {
    this.#options = options;
  }

  get state(): State {
    return this.#state;
  }

  /** A stop resolves when its run is gone; any other request, when no stop or spawn is under way. */
  request(request: Request): Promise<State> {
    return new Promise((resolve) => {
      this.#enqueue(() => {
        const { run } = this.#state;
        this.#waiters.push({ resolve, isDone: request.type === "stop" ? (state) => isOver(run, state) : isSettled });
        this.#apply(request);
      });
    });
  }

  settled(): Promise<State> {
    return this.#when(isSettled);
  }

  /** Resolves when the current run is gone, whatever follows it. */
  runEnded(): Promise<State> {
    const { run } = this.#state;
    return this.#when((state) => isOver(run, state));
  }

  #when(isDone: (state: State) => boolean): Promise<State> {
    if (isDone(this.#state)) return Promise.resolve(this.#state);
    return new Promise((resolve) => this.#waiters.push({ resolve, isDone }));
  }

  // A change listener may make a request. Queue it, so that the current event is handled to its end first.
  #enqueue(task: () => void): void {
    if (this.#queue.push(task) > 1) return;
    try {
      for (const queued of this.#queue) queued();
    } finally {
      this.#queue.length = 0;
    }
  }

  #apply(event: LifecycleEvent): void {
    const before = this.#state;
    const [state, ...effects] = transition(before, event);
    this.#state = state;
    if (state.phase.kind !== "waiting") this.#cancelDelay?.();
    for (const effect of effects) this.#perform(effect);
    if (state !== before) this.#changes.fire(state);

    const waiters = this.#waiters;
    this.#waiters = waiters.filter((waiter) => !waiter.isDone(state));
    for (const waiter of waiters) if (waiter.isDone(state)) waiter.resolve(state);
  }

  #perform(effect: Effect): void {
    const { clock } = this.#options;
    const { run } = this.#state;
    switch (effect.type) {
      case "launch":
        this.#run = this.#options.launch(effect.mode, (news) => {
          this.#enqueue(() => this.#apply({ ...news, run, at: clock.now(), policy: this.#options.policy() }));
        });
        return;
      case "wait":
        this.#cancelDelay = clock.after(effect.delayMs, () =>
          this.#enqueue(() => this.#apply({ type: "delayOver", run })),
        );
        return;
      case "stop":
        return this.#run?.stop(effect.reason);
      case "kill":
        return this.#run?.kill();
      case "simulateCrash":
        return this.#run?.simulateCrash();
      case "note":
        return this.#options.note(effect.text);
    }
  }
}

function isOver(run: number, state: State): boolean {
  return state.run !== run || !("presence" in state.phase);
}

function isSettled({ phase }: State): boolean {
  return phase.kind !== "stopping" && !(phase.kind === "starting" && phase.presence === "none");
}
