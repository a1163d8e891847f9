// Asks a tree to end: one signal to each worker, and the rest only once the workers are gone.
// Wrappers are left out of it because each passes a signal on in its own way, and many cut the job short.
import { pause } from "../common/clock.ts";
import { type Asker, type ExitStatus, keyOf, type Platform, type ProcessInfo } from "./platform.ts";
import { assignRoles, type Member, type Role } from "./roles.ts";
import { goesOn, hasSignal, planStop } from "./stop-plan.ts";

const PAUSE_TAKES_AT_MOST_MS = 200;
const TRAP_TAKES_MS = 100;
const PASSING_ON_TAKES_MS = 300;
/** For a reader, or a wrapper that relays output, to write the worker's last words and end. */
const LAST_WORDS_MS = 2000;

export class GentleStop implements Asker {
  readonly #platform: Platform;
  readonly #signal: NodeJS.Signals;
  readonly #roles = new Map<string, Role>();
  readonly #asked = new Set<string>();
  readonly #paused = new Map<string, number>();
  readonly #wasPaused = new Set<string>();
  #pausedAt = -Infinity;
  #held = { keys: new Set<string>(), until: 0 };
  #lastWordsUntil: number | undefined;
  /** The workers that the stop found, without the orphans and restarts that came later. */
  #firstWorkers: Member[] = [];
  #endedAt: number | undefined;
  #workerExit: { status: ExitStatus | undefined } | undefined;

  constructor(platform: Platform, signal: NodeJS.Signals) {
    this.#platform = platform;
    this.#signal = signal;
  }

  get workersEndedAt(): number | undefined {
    return this.#endedAt;
  }

  get workerExit(): { status: ExitStatus | undefined } | undefined {
    return this.#workerExit;
  }

  hasWorkerIn(processes: ProcessInfo[]): boolean {
    return this.#firstWorkers.some((worker) => processes.some((info) => keyOf(info) === keyOf(worker)));
  }

  async advance(processes: ProcessInfo[]): Promise<boolean> {
    const members = assignRoles(processes, this.#roles);
    for (const member of members) {
      if (member.role !== "worker" && member.role !== "child") this.#roles.set(keyOf(member), member.role);
    }
    if (this.#firstWorkers.length > 0 && !this.hasWorkerIn(members)) this.#endedAt ??= performance.now();

    const workers = members.filter(({ role }) => role === "worker");
    const unasked = workers.filter((worker) => !this.#hasAsked(worker));
    if (unasked.length > 0) return this.#askWorkers(unasked, members);
    this.#releaseHeld(members);
    return workers.length === 0 && this.#endTheRest(members);
  }

  resumeAll(): void {
    for (const pid of this.#paused.values()) this.#platform.send(pid, "SIGCONT");
    this.#paused.clear();
  }

  async #askWorkers(workers: Member[], members: Member[]): Promise<boolean> {
    const { wrappers, traps, held } = planStop(workers, members, this.#signal);
    // The next scan shows that they are paused, and whether a watcher has started another worker just before.
    if (!this.#haveBeenPaused([...wrappers, ...held])) return true;
    if (this.#firstWorkers.length === 0) this.#firstWorkers = workers;
    // A wrapper has started these anew, so it will not end by itself.
    if (this.#lastWordsUntil !== undefined) {
      this.#lastWordsUntil = 0;
      for (const wrapper of workers.flatMap(({ above }) => above)) await this.#end(wrapper);
    }

    const newTraps = traps.filter((trap) => !this.#hasAsked(trap));
    for (const trap of newTraps) {
      this.#workerExit ??= { status: undefined };
      this.#ask(trap);
    }
    if (newTraps.length > 0) await pause(TRAP_TAKES_MS);

    for (const worker of workers) {
      this.#roles.set(keyOf(worker), "worker");
      this.#ask(worker);
    }
    for (const member of held) this.#held.keys.add(keyOf(member));
    this.#held.until = performance.now() + PASSING_ON_TAKES_MS;
    return true;
  }

  #haveBeenPaused(members: Member[]): boolean {
    for (const member of members.filter((one) => !this.#wasPaused.has(keyOf(one)) && !this.#hasAsked(one))) {
      this.#wasPaused.add(keyOf(member));
      this.#paused.set(keyOf(member), member.pid);
      this.#platform.send(member.pid, "SIGSTOP");
      this.#pausedAt = performance.now();
    }
    const isPending = (member: Member): boolean => this.#paused.has(keyOf(member)) && member.isPaused === false;
    return !members.some(isPending) || performance.now() - this.#pausedAt > PAUSE_TAKES_AT_MOST_MS;
  }

  #releaseHeld(members: Member[]): void {
    const held = members.filter((member) => this.#held.keys.has(keyOf(member)) && this.#paused.has(keyOf(member)));
    const signalled = held.filter(({ pendingSignals = 0 }) => hasSignal(pendingSignals, this.#signal));
    for (const member of signalled) this.#asked.add(keyOf(member));
    for (const member of performance.now() < this.#held.until ? signalled : held) this.#resume(member);
  }

  /** From the bottom up, so that each wrapper can pass on its child's exit status and output. */
  async #endTheRest(members: Member[]): Promise<boolean> {
    this.#lastWordsUntil ??= performance.now() + LAST_WORDS_MS;
    const isOverdue = performance.now() >= this.#lastWordsUntil;
    const before = this.#asked.size;
    for (const member of members) {
      const awaitsChild = members.some(
        ({ parent, role }) => parent === member.pid && (role === "wrapper" || role === "watcher"),
      );
      const endsByItself = member.role === "reader" || (member.role === "wrapper" && !goesOn(member));
      if (isOverdue || (!awaitsChild && !endsByItself)) await this.#end(member);
      else if (!awaitsChild) this.#resume(member);
    }
    return this.#asked.size > before;
  }

  async #end(member: Member): Promise<void> {
    if (this.#hasAsked(member)) return this.#resume(member);
    const [worker, ...others] = this.#firstWorkers;
    const line = worker ? [worker, ...worker.above] : [];
    const child = line[line.findIndex((one) => keyOf(one) === keyOf(member)) - 1];
    // Its own status will now be ours. It was paused, so that of its child has not been collected yet.
    if (child) {
      this.#workerExit ??= { status: others.length === 0 ? await this.#platform.statusOfZombie(child.pid) : undefined };
    }

    // Once resumed, a watcher might start the worker again before it looks at its signals.
    const isPausedWatcher = member.role === "watcher" && this.#paused.has(keyOf(member));
    // Its shell goes first, or that would print "Killed" as if the worker had been.
    const [parent] = member.above;
    if (isPausedWatcher && parent?.tool?.kind === "shell" && !this.#hasAsked(parent)) this.#ask(parent);
    this.#ask(member, isPausedWatcher ? "SIGKILL" : this.#signal);
  }

  #ask(member: Member, signal = this.#signal): void {
    this.#asked.add(keyOf(member));
    this.#platform.send(member.pid, signal);
    this.#resume(member);
  }

  #resume(member: Member): void {
    if (this.#paused.delete(keyOf(member))) this.#platform.send(member.pid, "SIGCONT");
  }

  #hasAsked(member: Member): boolean {
    return this.#asked.has(keyOf(member));
  }
}
