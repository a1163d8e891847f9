// Finds out whether a running command has a watcher, which would hide the worker's death, and if so keeps looking.
// Without one it looks twice, and again only when output comes and the processes that it saw are gone.
import type { Clock } from "../../common/clock.ts";
import { toolsNamedIn } from "../../processes/tools/identify.ts";
import type { Tool } from "../../processes/tools/table.ts";
import type { CrashPolicy } from "../crash-policy.ts";
import { isAlive, keyOf, type ProcessInfo } from "../../processes/platform.ts";
import { assignRoles, type Member } from "../../processes/roles.ts";
import { hasSourceChanged } from "./source-changes.ts";
import { type Health, WorkerHealth } from "./worker-health.ts";

const FIRST_LOOK_MS = 300;
const LOOK_EVERY_MS = 400;
const MOST_LOOKS_TO_SETTLE = 10;
/** While a worker lives, asking whether its PID exists is enough at most looks. A zombie's does too. */
const LIST_EVERY_MS = 2000;

export interface MonitorOptions {
  clock: Clock;
  cwd: string;
  policy: () => CrashPolicy;
  processes(): Promise<ProcessInfo[]>;
  hasTrace: () => boolean;
  /** Called after each look with the tools that it saw. */
  onTools(tools: Tool[]): void;
  /** A watcher has started a worker that no look has seen before. */
  onRestart(): void;
  /** Called after each look at a watcher. */
  onHealth(health: Health, watcher: Tool): void;
}

export class TreeMonitor {
  readonly #options: MonitorOptions;
  readonly #watched = new Map<string, WorkerHealth>();
  #workers: Member[] = [];
  #listedAt = -Infinity;
  #looksLeft = MOST_LOOKS_TO_SETTLE;
  #checkedSourcesAt = Date.now();
  #cancel: (() => void) | undefined;
  #isOver = false;

  /** A watcher is between two workers, or waits for a save. */
  isWithoutWorker = false;

  constructor(options: MonitorOptions) {
    this.#options = options;
    this.#lookAfter(FIRST_LOOK_MS);
  }

  /** What seemed to be the worker may have been a build that came before a watcher. */
  onOutput(): void {
    if (!this.#cancel && this.#workers.some(({ above }) => above.length > 0)) this.#lookAfter(LIST_EVERY_MS / 2);
  }

  stop(): void {
    this.#isOver = true;
    this.#cancel?.();
  }

  #lookAfter(delayMs: number): void {
    if (this.#isOver) return;
    this.#cancel = this.#options.clock.after(delayMs, () => {
      // A listing that fails tells nothing new, and Stop will report it.
      void this.#look()
        .catch(() => false)
        .then((looksAgain) => {
          this.#cancel = undefined;
          if (looksAgain) this.#lookAfter(LOOK_EVERY_MS);
        });
    });
  }

  async #look(): Promise<boolean> {
    const hasWatcher = this.#watched.size > 0;
    const isAsItWas =
      this.#workers.length > 0 && !this.isWithoutWorker && this.#workers.every(({ pid }) => isAlive(pid));
    if (isAsItWas && !hasWatcher && this.#looksLeft === 0) return false;
    if (isAsItWas && hasWatcher && this.#options.clock.now() - this.#listedAt < LIST_EVERY_MS) return true;

    const members = assignRoles(await this.#options.processes());
    if (this.#isOver) return false;
    this.#listedAt = this.#options.clock.now();
    this.#workers = members.filter(({ role }) => role === "worker");
    const own = members.filter(({ role }) => role !== "child");
    this.#options.onTools(own.flatMap(({ tool }) => tool ?? []));

    const watchers = own.filter(({ role }) => role === "watcher");
    if (watchers.length > 0) await this.#lookAtWatchers(watchers, members);
    else this.#watched.clear();
    const expectsWatcher = own.some(({ command }) => toolsNamedIn(command).some(({ kind }) => kind === "watcher"));
    // A runner without a child is still booting.
    const hasSettled = isAsItWas && !this.#workers.some(({ tool }) => tool?.kind === "runner");
    this.#looksLeft = hasSettled ? 0 : (this.#looksLeft || MOST_LOOKS_TO_SETTLE) - 1;
    return expectsWatcher || this.#looksLeft > 0;
  }

  async #lookAtWatchers(watchers: Member[], members: Member[]): Promise<void> {
    const { clock, policy, hasTrace } = this.#options;
    let worst = { health: "well" as Health, tool: watchers[0]?.tool };
    this.isWithoutWorker = false;
    for (const watcher of watchers) {
      const below = members.filter(({ above }) => above.includes(watcher));
      const child = below.find(({ role }) => role !== "helper");
      const restartsOnExit = watcher.tool?.restartsOnExit?.test(watcher.command.join(" ")) === true;
      const watched = this.#watched.get(keyOf(watcher)) ?? new WorkerHealth(restartsOnExit, policy);
      this.#watched.set(keyOf(watcher), watched);
      if (child && keyOf(child) !== watched.child) this.#options.onRestart();
      await watched.look({
        at: clock.now(),
        child: child && keyOf(child),
        cpuMs: below.reduce((sum, { cpuMs }) => sum + cpuMs, watcher.cpuMs),
        hasTrace,
        wasSaved: () => this.#wasSaved(),
        mayBeOneOff: this.#workers.length > 0,
      });
      this.isWithoutWorker ||= !child;
      if (watched.health !== "well") worst = { health: watched.health, tool: watcher.tool };
    }
    if (worst.tool && !this.#isOver) this.#options.onHealth(worst.health, worst.tool);
  }

  #wasSaved(): Promise<boolean> {
    const since = this.#checkedSourcesAt;
    this.#checkedSourcesAt = Date.now();
    return hasSourceChanged(this.#options.cwd, since);
  }
}
