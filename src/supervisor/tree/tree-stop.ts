import { pause } from "../../common/clock.ts";
import { messageOf } from "../../common/errors.ts";
import { count } from "../../common/wording.ts";
import { type ProcessInfo, sendSignal } from "./platform.ts";
import type { ProcessTree } from "./process-tree.ts";
import { keyOf, planSignals, type Target } from "./signal-plan.ts";

const FIRST_POLL_MS = 5;
const LONGEST_POLL_MS = 100;
const FREEZE_TAKES_MS = 10;
const TRAP_TAKES_MS = 100;

export interface StopOptions {
  signal: NodeJS.Signals;
  graceMs: number;
  note: (text: string) => void;
  /** Called after each scan that finds processes. */
  onScan?: (members: ProcessInfo[]) => void;
}

/** Ends a tree: asks each process once, and kills what is left when the grace is over. */
export class TreeStop {
  readonly #tree: ProcessTree;
  readonly #options: StopOptions;
  readonly #asked = new Set<string>();
  readonly #killed = new Set<string>();
  #deadline: number;
  #nudge = Promise.withResolvers<void>();

  /** Resolves when no process is left. */
  readonly done: Promise<void>;

  constructor(tree: ProcessTree, options: StopOptions) {
    this.#tree = tree;
    this.#options = options;
    this.#deadline = performance.now() + options.graceMs;
    this.done = this.#run();
  }

  /** Looks again at once. The grace only ever gets shorter. */
  hurry(graceMs = Infinity): void {
    this.#deadline = Math.min(this.#deadline, performance.now() + graceMs);
    this.#nudge.resolve();
  }

  get #graceLeftMs(): number {
    return this.#deadline - performance.now();
  }

  async #run(): Promise<void> {
    for (let pollMs = FIRST_POLL_MS; ; pollMs = Math.min(pollMs * 2, LONGEST_POLL_MS)) {
      this.#nudge = Promise.withResolvers();
      let members: ProcessInfo[];
      try {
        members = await this.#tree.scan();
      } catch (error) {
        if (this.#graceLeftMs <= 0 || !this.#tree.rootIsHeld) return this.#killBlindly(error);
        await pause(Math.min(1000, this.#graceLeftMs), this.#nudge.promise);
        continue;
      }
      if (members.length === 0) return;
      this.#options.onScan?.(members);

      const graceLeftMs = this.#graceLeftMs;
      if (graceLeftMs <= 0) {
        if (this.#kill(members)) pollMs = FIRST_POLL_MS;
      } else if (this.#tree.platform.hasSignals) {
        if (await this.#ask(planSignals(members, this.#asked, this.#options.signal))) pollMs = FIRST_POLL_MS;
      }
      await pause(graceLeftMs > 0 ? Math.min(pollMs, graceLeftMs) : pollMs, this.#nudge.promise);
    }
  }

  /**
   * A shell's trap may or may not pass the signal on, and many workers take a second one as "abort".
   * So its children are frozen meanwhile: the system merges its signal and ours into one.
   */
  async #ask(targets: Target[]): Promise<boolean> {
    const frozen = targets.filter(({ wave }) => wave > 0);
    for (const { member } of frozen) sendSignal(member.pid, "SIGSTOP");
    if (frozen.length > 0) await pause(FREEZE_TAKES_MS);

    const lastWave = frozen.reduce((last, { wave }) => Math.max(last, wave), 0);
    for (let current = 0; current <= lastWave; current++) {
      if (current > 0) await pause(TRAP_TAKES_MS);
      for (const { member } of targets.filter(({ wave }) => wave === current)) {
        this.#asked.add(keyOf(member));
        sendSignal(member.pid, this.#options.signal);
        if (current > 0) sendSignal(member.pid, "SIGCONT");
      }
    }
    return targets.length > 0;
  }

  #kill(members: ProcessInfo[]): boolean {
    const fresh = members.filter((member) => !this.#killed.has(keyOf(member)));
    if (this.#killed.size === 0 && this.#options.graceMs > 0)
      this.#options.note(`Killing ${count(fresh.length, "process", "processes")} still running`);
    for (const member of fresh) {
      this.#killed.add(keyOf(member));
      if (!sendSignal(member.pid, "SIGKILL"))
        this.#options.note(`PID ${member.pid} belongs to another user and cannot be killed. End it by hand.`);
    }
    return fresh.length > 0;
  }

  async #killBlindly(error: unknown): Promise<void> {
    this.#options.note(`Cannot list processes (${messageOf(error)}), so some of the worker's may be left.`);
    const { root } = this.#tree.identity;
    if (root && this.#tree.rootIsHeld) await this.#tree.platform.killBlindly(root.pid);
  }
}
