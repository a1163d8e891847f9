// No system tells us who wrote a file. A worker's own write gives itself away by coming back
// in run after run, at about the same time after the start.

const STRIKES_DURING_PRE_START = 3;
const STRIKES_WHILE_RUNNING = 5;

export interface Write {
  path: string;
  /** Time from the start of the run. */
  offsetMs: number;
  duringPreStart: boolean;
}

interface Suspect {
  run: number;
  offsetMs: number;
  strikes: number;
}

export class LoopGuard {
  #suspects = new Map<string, Suspect>();
  readonly #muted = new Map<string, string>();

  get mutedPaths(): string[] {
    return [...this.#muted.values()];
  }

  isMuted(path: string): boolean {
    return this.#muted.has(namePattern(path));
  }

  /** The user has saved it, so it is theirs. */
  pardon(path: string): void {
    this.#muted.delete(namePattern(path));
    this.#suspects.delete(namePattern(path));
  }

  /** Takes the writes that are about to end a run, and returns those that it mutes from now on. */
  judge(run: number, writes: Write[]): string[] {
    const muted: string[] = [];
    this.#suspects = new Map([...this.#suspects].filter(([, suspect]) => suspect.run >= run - 1));
    for (const { path, offsetMs, duringPreStart } of writes) {
      const pattern = namePattern(path);
      const last = this.#suspects.get(pattern);
      if (last?.run === run) continue;
      const isRegular =
        last && (duringPreStart || Math.abs(offsetMs - last.offsetMs) <= Math.max(1000, last.offsetMs / 5));
      const strikes = isRegular ? last.strikes + 1 : 1;
      this.#suspects.set(pattern, { run, offsetMs, strikes });
      if (strikes < (duringPreStart ? STRIKES_DURING_PRE_START : STRIKES_WHILE_RUNNING)) continue;
      this.#muted.set(pattern, path);
      muted.push(path);
    }
    return muted;
  }
}

/** Files whose names differ only in a timestamp, a PID or a random id count as one. */
function namePattern(path: string): string {
  return path.replace(/[\da-f]{8,}(?:-[\da-f]{4,})*|\d{3,}/gi, "#");
}
