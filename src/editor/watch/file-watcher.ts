import { dirname, resolve } from "node:path";
import * as vscode from "vscode";
import type { Env } from "../../launch/environment.ts";
import { systemClock } from "../../common/clock.ts";
import { messageOf } from "../../common/errors.ts";
import { RestartOnChange } from "../../watch/restart-on-change.ts";
import type { WorkerController } from "../../worker/controller.ts";
import { onSave } from "./saves.ts";

/** Listens to saves and the editor's file watcher, but only while a change could restart the worker. */
export class FileWatcher implements vscode.Disposable {
  readonly #worker: WorkerController;
  readonly #restarts: RestartOnChange;
  readonly #subscription: vscode.Disposable;
  readonly #watchers = new Map<string, vscode.Disposable>();
  readonly #envFiles = new Set<string>();
  #saves: vscode.Disposable | undefined;
  #globsKey = "";

  constructor(worker: WorkerController) {
    this.#worker = worker;
    this.#restarts = new RestartOnChange(worker, systemClock);
    this.#subscription = vscode.Disposable.from(
      worker.onDidChange(() => this.#update()),
      worker.onDetail(({ type }) => type === "preStart" && this.#update()),
    );
  }

  get mutedPaths(): string[] {
    return this.#restarts.mutedPaths;
  }

  dispose(): void {
    this.#subscription.dispose();
    this.#watch([]);
  }

  #update(): void {
    const { state, place, launcher } = this.#worker;
    if (state.phase.kind === "stopped" || !this.#worker.hasCommand) return this.#watch([]);
    void this.#updateGlobs();
    const { globs } = this.#restarts;
    // A launch that is under way may not have come to its env files yet.
    if (state.phase.kind !== "starting" && state.phase.kind !== "stopping") this.#envFiles.clear();
    for (const path of launcher.findings.envFiles.keys()) this.#envFiles.add(path);
    const trees = globs ? [place.folder, ...globs.outsideFolders.map((folder) => resolve(place.folder, folder))] : [];
    this.#watch([
      ...trees.map((folder) => new vscode.RelativePattern(vscode.Uri.file(folder), "**")),
      // A file's own name might read as a glob.
      ...[...this.#envFiles].map((path) => new vscode.RelativePattern(vscode.Uri.file(dirname(path)), "*")),
    ]);
  }

  async #updateGlobs(): Promise<void> {
    const {
      settings: { watch, watchIgnore },
      place,
    } = this.#worker;
    const key = JSON.stringify([watch, watchIgnore]);
    if (key === this.#globsKey) return;
    this.#globsKey = key;
    try {
      const globs = watch.length > 0 ? await import("../../watch/globs.ts") : undefined;
      if (key !== this.#globsKey) return;
      this.#restarts.globs = globs && new globs.WatchGlobs(watch, watchIgnore, place, process.env as Env);
    } catch (error) {
      this.#restarts.globs = undefined;
      this.#worker.note(`Error: workerLoop.watch or watchIgnore cannot be used: ${messageOf(error)}`);
    }
    this.#update();
  }

  #watch(patterns: vscode.RelativePattern[]): void {
    const wanted = new Map(patterns.map((pattern) => [`${pattern.pattern} ${pattern.baseUri.fsPath}`, pattern]));
    for (const [key, watcher] of this.#watchers) {
      if (wanted.has(key)) continue;
      watcher.dispose();
      this.#watchers.delete(key);
    }
    for (const [key, pattern] of wanted)
      if (!this.#watchers.has(key)) this.#watchers.set(key, this.#createWatcher(pattern));

    if (wanted.size > 0) {
      this.#saves ??= onSave(
        (path) => this.#restarts.isWatched(path),
        (path) => this.#restarts.saved(path),
      );
    } else {
      this.#saves?.dispose();
      this.#saves = undefined;
      this.#restarts.dropPending();
    }
  }

  #createWatcher(pattern: vscode.RelativePattern): vscode.Disposable {
    const watcher = vscode.workspace.createFileSystemWatcher(pattern);
    watcher.onDidCreate(({ fsPath }) => this.#restarts.changed(fsPath, "created"));
    watcher.onDidChange(({ fsPath }) => this.#restarts.changed(fsPath, "changed"));
    watcher.onDidDelete(({ fsPath }) => this.#restarts.changed(fsPath, "deleted"));
    return watcher;
  }
}
