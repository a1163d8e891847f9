import { type Diagnosis, hasTrace } from "../../diagnosis/diagnose.ts";
import { toolsNamedIn } from "../../processes/tools/identify.ts";
import type { Tool } from "../../processes/tools/table.ts";
import type { Launch, WorkerExit } from "../../api.js";
import type { RunOptions } from "../run-options.ts";
import type { RunNews } from "../state.ts";
import type { ProcessInfo } from "../../processes/platform.ts";
import { TreeMonitor } from "./tree-monitor.ts";
import type { Health } from "./worker-health.ts";

/** A death is noticed this long after it at most, so older output is not its cause. */
const NOTICED_WITHIN_MS = 3000;

export interface WatchedRun {
  launch: Launch;
  /** The id of the last log line before the spawn. */
  firstLine: number;
  processes: () => Promise<ProcessInfo[]>;
  note: (text: string) => void;
  report: (news: RunNews) => void;
  /** True if the worker's end was no crash, and the run has taken it from there. */
  endsRun(): boolean;
  isReady(): boolean;
}

/** Tells the log, the card and the lifecycle what the monitor finds in a running tree. */
export class DeathReporter {
  readonly monitor: TreeMonitor;
  readonly #options: RunOptions;
  readonly #run: WatchedRun;
  readonly #told = new Set<Tool>();
  #health: Health = "well";
  #exit: WorkerExit | undefined;
  #firstLine: number;
  #aliveSince: number;

  constructor(options: RunOptions, run: WatchedRun) {
    this.#options = options;
    this.#run = run;
    this.#firstLine = run.firstLine;
    this.#aliveSince = options.clock.now();
    this.monitor = new TreeMonitor({
      clock: options.clock,
      cwd: run.launch.cwd,
      policy: () => options.settings(),
      processes: run.processes,
      hasTrace: () => this.#hasNewTrace(),
      onRestart: () => {
        this.#aliveSince = options.clock.now();
        options.onDetail({ type: "restartedByWatcher" });
      },
      onTools: (tools) => this.#tellOf(tools),
      onHealth: (health, watcher) => void this.#onHealth(health, watcher),
    });
    this.#tellOf(toolsNamedIn([run.launch.program, ...run.launch.args]).filter(({ kind }) => kind === "remote"));
  }

  #hasNewTrace(): boolean {
    return hasTrace(this.#options.log.since(this.#firstLine), Date.now() - NOTICED_WITHIN_MS);
  }

  #tellOf(tools: Tool[]): void {
    for (const tool of tools) {
      if (this.#told.has(tool)) continue;
      this.#told.add(tool);
      if (tool.kind === "watcher") this.#options.onDetail({ type: "watcher", name: tool.name });
      if (tool.kind !== "remote") continue;
      const warning = `Stop reaches only the ${tool.name} client, and the worker behind it goes on. ${tool.advice}`;
      this.#run.note(`Warning: ${warning}`);
      this.#options.onDetail({ type: "outOfReach", warning });
    }
  }

  async #onHealth(health: Health, watcher: Tool): Promise<void> {
    const before = this.#health;
    this.#health = health;
    const { log } = this.#options;
    if (health === "well") {
      if (before === "well") return;
      this.#run.note(`${watcher.name} has started the worker again`);
      return this.#run.report({ type: "workerIsBack", ready: this.#run.isReady() });
    }

    // After a save, the next worker may die before any look has seen it. Its trace is all there is of it.
    const hasDiedAgain = before !== "well" && this.#hasNewTrace();
    if ((before === health && !hasDiedAgain) || this.#run.endsRun()) return;
    if (before !== "well" && !hasDiedAgain) return this.#reportDeath(watcher);

    const firstLine = this.#firstLine;
    this.#firstLine = log.lastId;
    const diagnosis = await this.#options.diagnose(undefined, firstLine, Date.now() - NOTICED_WITHIN_MS);
    if (this.#health === "well") return;
    if (before === "well" || diagnosis.cause !== this.#exit?.cause) this.#recordDeath(diagnosis, watcher);
    this.#reportDeath(watcher);
  }

  #recordDeath(diagnosis: Diagnosis, watcher: Tool): void {
    const now = this.#options.clock.now();
    this.#exit = { reason: "failed", code: null, signal: null, cause: diagnosis.cause };
    this.#run.note(`Crashing: the worker died under ${watcher.name}: ${diagnosis.cause}`);
    this.#options.onDetail({ type: "ended", exit: this.#exit, uptimeMs: now - this.#aliveSince, diagnosis });
    this.#aliveSince = now;
  }

  #reportDeath({ name }: Tool): void {
    if (this.#exit) {
      this.#run.report({ type: "workerDied", exit: this.#exit, watcher: name, isLooping: this.#health === "looping" });
    }
  }
}
