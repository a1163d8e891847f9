import { readdir, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { readText, relativePath } from "../launch/files.ts";
import type { Clock } from "../common/clock.ts";
import { count } from "../common/wording.ts";
import type { WorkerController } from "../worker/controller.ts";
import type { WatchGlobs } from "./globs.ts";
import { LoopGuard, type Write } from "./loop-guard.ts";

const QUIET_MS = 75;
/** The editor's watcher hands over a large burst in parts, some 200 ms apart. */
const QUIET_AFTER_BURST_MS = 400;
const BURST_FILES = 10;
const LONGEST_WAIT_MS = 3000;
/** Save All saves its files one by one. */
const SAVE_SERIES_MS = 150;
const MAX_REMEMBERED = 10_000;

interface Change {
  path: string;
  bySave: boolean;
  /** A version of the file, or undefined if it is gone. */
  version: string | undefined;
  writtenAt: number;
}

/** Turns saves and watcher events into restarts: one for each change, however often it is reported. */
export class RestartOnChange {
  readonly #worker: WorkerController;
  readonly #guard = new LoopGuard();
  /** The version of each file that has had its restart. */
  readonly #handled = new Map<string, string | undefined>();
  readonly #pending = new Map<string, { bySave: boolean; seenAt: number }>();
  readonly #clock: Clock;
  #cancelFlush: (() => void) | undefined;
  #savedAt = -Infinity;
  #flushing: Promise<void> = Promise.resolve();

  globs: WatchGlobs | undefined;

  constructor(worker: WorkerController, clock: Clock) {
    this.#clock = clock;
    this.#worker = worker;
  }

  get mutedPaths(): string[] {
    return this.#guard.mutedPaths;
  }

  /** Resolves when every change whose wait is over has been looked at. */
  get inspected(): Promise<void> {
    return this.#flushing;
  }

  isWatched(path: string): boolean {
    return this.#worker.launcher.findings.envFiles.has(path) || this.globs?.matches(this.#name(path)) === true;
  }

  saved(path: string): void {
    this.#guard.pardon(this.#name(path));
    const now = this.#clock.now();
    this.#pending.set(path, { bySave: true, seenAt: now });
    if (now - this.#savedAt < SAVE_SERIES_MS) this.#flushWhenQuiet();
    else this.#flush();
    this.#savedAt = now;
  }

  changed(path: string, kind: "created" | "changed" | "deleted"): void {
    // For a deleted path, the name is all there is to go by.
    const mayBeFolder =
      kind !== "changed" && !basename(path).includes(".") && this.globs?.reachesInto(this.#name(path));
    if (!(this.isWatched(path) || mayBeFolder) || this.#guard.isMuted(this.#name(path))) return;
    if (!this.#pending.has(path)) this.#pending.set(path, { bySave: false, seenAt: this.#clock.now() });
    this.#flushWhenQuiet();
  }

  dropPending(): void {
    this.#cancelFlush?.();
    this.#pending.clear();
  }

  #name(path: string): string {
    return relativePath(this.#worker.place.folder, path);
  }

  #flushWhenQuiet(): void {
    const [oldest] = this.#pending.values();
    const quietMs = this.#pending.size >= BURST_FILES ? QUIET_AFTER_BURST_MS : QUIET_MS;
    this.#cancelFlush?.();
    const patienceMs = Math.max(0, (oldest?.seenAt ?? 0) + LONGEST_WAIT_MS - this.#clock.now());
    this.#cancelFlush = this.#clock.after(Math.min(quietMs, patienceMs), () => this.#flush());
  }

  #flush(): void {
    this.#cancelFlush?.();
    // A build writes watched files. Cancelling it for those would never let it end.
    if (this.#worker.activity.isInPreStart && ![...this.#pending.values()].some(({ bySave }) => bySave)) {
      this.#cancelFlush = this.#clock.after(QUIET_MS, () => this.#flush());
      return;
    }
    const batch = [...this.#pending];
    this.#pending.clear();
    this.#flushing = this.#flushing.then(async () => {
      const changes = await Promise.all(batch.map(([path, { bySave, seenAt }]) => this.#inspect(path, bySave, seenAt)));
      this.#restartFor(changes.filter((change) => change !== undefined));
    });
  }

  async #inspect(path: string, bySave: boolean, seenAt: number): Promise<Change | undefined> {
    const info = await stat(path).catch(() => undefined);
    const version = info && `${info.ino} ${info.size} ${info.mtimeMs}`;
    if (this.#handled.has(path) && this.#handled.get(path) === version) return undefined;

    const { envFiles } = this.#worker.launcher.findings;
    if (envFiles.has(path)) {
      if (envFiles.get(path) === (await readText(path).catch(() => undefined))) return undefined;
    } else if (info && !(info.isDirectory() ? await this.#holdsWatchedFile(path) : this.isWatched(path))) {
      return undefined;
    }
    return {
      path,
      bySave,
      version,
      writtenAt: info ? Math.min(info.ctimeMs - Date.now() + this.#clock.now(), seenAt) : seenAt,
    };
  }

  /** For a folder that was moved here. One that was made here has events for its files. */
  async #holdsWatchedFile(folder: string): Promise<boolean> {
    const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
    for (const entry of entries) {
      const path = join(folder, entry.name);
      if (
        entry.isDirectory()
          ? this.globs?.reachesInto(this.#name(path)) && (await this.#holdsWatchedFile(path))
          : this.isWatched(path)
      )
        return true;
    }
    return false;
  }

  #restartFor(changes: Change[]): void {
    if (this.#handled.size > MAX_REMEMBERED) this.#handled.clear();
    for (const { path, version } of changes) this.#handled.set(path, version);

    const { launchedAt, preStartEndedAt = -Infinity } = this.#worker.activity.current;
    const writes = changes
      .filter(({ bySave }) => !bySave)
      .map(({ path, writtenAt }): Write => ({
        path: this.#name(path),
        offsetMs: writtenAt - launchedAt,
        duringPreStart: writtenAt <= preStartEndedAt,
      }));
    const muted = this.#guard.judge(this.#worker.state.run, writes);
    if (muted.length > 0) {
      this.#worker.note(
        `Warning: ${listOf(muted)} changes in every run, so it no longer restarts the worker. Add it to workerLoop.watchIgnore.`,
      );
    }
    const names = changes.map(({ path }) => this.#name(path)).filter((name) => !this.#guard.isMuted(name));
    const { envFiles } = this.#worker.launcher.findings;
    // The command's own watcher restarts the worker too, but with the variables that it was started with.
    const isLeftToWatcher = this.#worker.status.running && this.#worker.activity.current.watcher !== undefined;
    if (isLeftToWatcher && !changes.some(({ path }) => envFiles.has(path))) return;
    if (names.length > 0) void this.#worker.fileChanged(`${listOf(names)} changed`);
  }
}

function listOf([first = "", ...others]: string[]): string {
  return others.length === 0 ? first : `${first} and ${count(others.length, "other file")}`;
}
