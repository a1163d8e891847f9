import type { Launch, WorkerExit } from "../api.js";
import type { Clock } from "../common/clock.ts";
import type { Diagnosis } from "../diagnosis/diagnose.ts";
import type { FolderLock } from "./lock/folder-lock.ts";
import type { LogBuffer } from "../log/log-buffer.ts";
import type { CrashPolicy } from "./crash-policy.ts";
import type { Mode } from "./state.ts";
import type { Platform } from "../processes/platform.ts";

export interface RunSettings extends CrashPolicy {
  stopSignal: NodeJS.Signals;
  stopTimeoutMs: number;
  waitForReady: boolean | string;
  startupTimeoutMs: number;
  heartbeatTimeoutMs: number;
}

export interface Preparation {
  mode: Mode;
  signal: AbortSignal;
  /** Runs a command to its end, and throws a StartError if it fails. */
  runPreStart: (launch: Launch, label: string) => Promise<void>;
}

/** What a run tells besides its lifecycle. */
export type RunDetail =
  | { type: "preStart"; isRunning: boolean }
  | { type: "ready" | "heartbeat" | "restartedByWatcher" }
  | { type: "message"; value: unknown; json: string }
  | { type: "point" | "watcher"; name: string }
  | { type: "outOfReach"; warning: string }
  | { type: "ended"; exit: WorkerExit; uptimeMs: number; diagnosis?: Diagnosis };

export interface RunOptions {
  folder: string;
  clock: Clock;
  platform: Platform;
  lock: FolderLock;
  log: LogBuffer;
  settings(): RunSettings;
  /** Throws a StartError for a start that cannot work, before anything is locked or spawned. */
  check(signal: AbortSignal): Promise<void>;
  prepare(preparation: Preparation): Promise<{ launch: Launch; label: string }>;
  /** Fills in the editor's variables. */
  expand(text: string): string;
  /** Hides secrets in our own words. */
  mask: (text: string) => string;
  isDebugged: () => boolean;
  /** What to type so that a worker at a debugger's prompt goes on, if it is at one. */
  resumeLine(): string | undefined;
  /** Logs a piece of advice, unless this window has had it. */
  adviseOnce(text: string): void;
  onDetail: (detail: RunDetail) => void;
}
