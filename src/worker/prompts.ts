import type { LogEntry } from "../log/log-buffer.ts";

interface Prompt {
  name: string;
  shows: RegExp;
  /** What lets the program go on. */
  resume: string;
  /** Over a pipe it shows only this banner, and no prompt, until one of these is typed. */
  leftBy?: RegExp;
}

const PROMPTS: Prompt[] = [
  { name: "pdb", shows: /(?:\(Pdb\+*\)|ipdb>) $/, resume: "continue" },
  { name: "Ruby's debugger", shows: /\((?:rdbg|byebug|ruby)\) $/, resume: "continue" },
  {
    name: "irb or pry",
    shows: /^From: (?:\S.*\.(?:rb|rake|ru|erb)|-e|\(\w+\))(?: @ line \d+|:\d+) .*:$/,
    resume: "exit",
    leftBy: /^(?:exit|quit|continue|c)!?$/,
  },
];

/** Knows whether the worker waits at a debugger's prompt. */
export class PromptWatch {
  #waiting: { prompt: Prompt; key: number } | undefined;

  get current(): Prompt | undefined {
    return this.#waiting?.prompt;
  }

  read(entries: LogEntry[]): void {
    for (const { stream, line, key, isUnfinished } of entries) {
      if (stream === "supervisor") continue;
      const mayBePrompt = isUnfinished || line.startsWith("From: ");
      const prompt = mayBePrompt ? PROMPTS.find(({ shows }) => shows.test(line)) : undefined;
      if (prompt) this.#waiting = { prompt, key };
      else if (key === this.#waiting?.key) this.clear();
    }
  }

  typed(line: string): void {
    if (this.current?.leftBy?.test(line.trim()) !== false) this.clear();
  }

  clear(): void {
    this.#waiting = undefined;
  }
}
