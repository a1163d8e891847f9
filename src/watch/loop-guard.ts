// No system tells us who wrote a file, and edits from outside can come as regularly as a worker's own writes.
// So a suspicion is tested: the restart waits until the file is quiet. Someone else's edits are then over,
// while a worker's own write comes back with the next start.

const STRIKES_TO_SUSPECT = 3;
const TESTS_TO_MUTE = 2;
const SHORTEST_QUIET_MS = 2000;
const LONGEST_QUIET_MS = 30_000;
/** Source that changes later in a run than this, and at no fixed time, is being edited. */
const EARLY_MS = 5000;
const SOURCE = /\.(?:[cm]?[jt]sx?|py|rb|rake|php|go|rs|sh)$/;

export interface Write {
  path: string;
  /** The file is new or gone. A worker's outputs may have another name in each run. */
  isNewName: boolean;
  /** Time from the start of the run. */
  offsetMs: number;
  duringPreStart: boolean;
}

interface Suspect {
  run: number;
  offsetMs: number;
  strikes: number;
  /** The number of restarts that were held back for it, and followed by its change all the same. */
  failedTests: number;
  isUnderTest: boolean;
}

export type Ruling = { kind: "restart" } | { kind: "hold"; quietMs: number } | { kind: "mute"; isNews: boolean };

export class LoopGuard {
  readonly #suspects = new Map<string, Suspect>();
  readonly #muted = new Map<string, string>();

  get mutedPaths(): string[] {
    return [...this.#muted.values()];
  }

  /** The user has saved it, so it is theirs. */
  pardon(path: string): void {
    for (const key of [path, siblingsOf(path)]) {
      this.#muted.delete(key);
      this.#suspects.delete(key);
    }
  }

  pardonAll(): void {
    this.#muted.clear();
    this.#suspects.clear();
  }

  /** The restart that was held back is happening now. */
  beginTest(): void {
    for (const suspect of this.#suspects.values()) suspect.isUnderTest = suspect.strikes >= STRIKES_TO_SUSPECT;
  }

  judge(run: number, write: Write): Ruling {
    const key = write.isNewName ? siblingsOf(write.path) : write.path;
    if (this.#muted.has(key)) return { kind: "mute", isNews: false };

    const last = this.#suspects.get(key);
    const suspect = last?.run === run ? last : nextStrike(run, write, last?.run === run - 1 ? last : undefined);
    this.#suspects.set(key, suspect);
    if (suspect.strikes < STRIKES_TO_SUSPECT) return { kind: "restart" };
    if (suspect.failedTests < TESTS_TO_MUTE) return { kind: "hold", quietMs: quietFor(suspect) };
    this.#muted.set(key, write.path);
    return { kind: "mute", isNews: true };
  }

  forgetBefore(run: number): void {
    for (const [key, suspect] of this.#suspects) if (suspect.run < run) this.#suspects.delete(key);
  }
}

function nextStrike(run: number, { path, offsetMs, duringPreStart }: Write, last: Suspect | undefined): Suspect {
  const fresh = { run, offsetMs, strikes: 1, failedTests: 0, isUnderTest: false };
  if (!last) return fresh;
  const isRegular = Math.abs(offsetMs - last.offsetMs) <= Math.max(1000, last.offsetMs / 10);
  const mayBeOwn = duringPreStart || isRegular || offsetMs < EARLY_MS || !SOURCE.test(path);
  if (!mayBeOwn) return fresh;
  return { ...fresh, strikes: last.strikes + 1, failedTests: last.failedTests + (last.isUnderTest ? 1 : 0) };
}

/** Well over the time between two of the edits, if that is what they are. */
function quietFor({ offsetMs }: Suspect): number {
  return Math.min(SHORTEST_QUIET_MS + 2 * Math.max(offsetMs, 0), LONGEST_QUIET_MS);
}

function siblingsOf(path: string): string {
  return path.replace(/[^/]*?(\.[a-z]+)?$/i, "*$1");
}
