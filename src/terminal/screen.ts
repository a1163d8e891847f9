// Does what a terminal's driver would: echo, backspace and history. The worker has pipes, and gets whole lines.
import type { LogEntry } from "../supervisor/output/log-buffer.ts";

const ESC = "\x1b";
const [PLAIN, FAINT] = [`${ESC}[0m`, `${ESC}[0;2m`];
/** Lets a backspace go up into the row before, for a line that has wrapped. */
const REVERSE_WRAP = `${ESC}[?45h`;
const MOST_HISTORY = 200;
const MOST_CHARACTERS_AT_ONCE = 200_000;
// eslint-disable-next-line no-control-regex -- keys are control sequences
const KEY = /\x1b(?:\[[0-?]*[ -/]*[@-~]|O.|.)?|\r\n|[^\x00-\x08\x0a-\x1f\x7f]+|[^]/gu;
const WIDE = /[\p{Emoji_Presentation}\p{Script=Han}\p{Script=Hangul}\p{Script=Hiragana}\p{Script=Katakana}]/gu;

export class Screen {
  readonly #write: (text: string) => void;
  readonly #send: (line: string) => boolean;
  readonly #history: string[] = [];
  #historyAt = 0;
  #draft = "";
  #isAtLineStart = true;
  /** The last unfinished line, which may grow. */
  #unfinished: LogEntry | undefined;

  constructor(write: (text: string) => void, send: (line: string) => boolean) {
    this.#write = write;
    this.#send = send;
  }

  open(): void {
    this.#write(REVERSE_WRAP);
  }

  /** The log's lines hold no code but colours, so nothing else from the worker gets here. */
  show(entries: LogEntry[]): void {
    let characters = 0;
    const tooMuchFrom = entries.findLastIndex(({ line }) => (characters += line.length) > MOST_CHARACTERS_AT_ONCE);
    const text = entries
      .slice(tooMuchFrom + 1)
      .map((entry) => this.#textOf(entry))
      .join("");
    if (text !== "") this.#write(erase(this.#draft) + text + echo(this.#draft));
  }

  input(keys: string): void {
    for (const [key] of keys.matchAll(KEY)) {
      if (key === "\r" || key === "\n" || key === "\r\n") this.#enter();
      else if (key === "\x7f" || key === "\b") this.#setDraft(this.#draft.replace(/.$/u, ""));
      else if (key === "\x03" || key === "\x15") this.#setDraft("");
      else if (key === `${ESC}[A`) this.#recall(-1);
      else if (key === `${ESC}[B`) this.#recall(1);
      else if (key >= " " || key.startsWith("\t")) this.#setDraft(this.#draft + key);
    }
  }

  #textOf(entry: LogEntry): string {
    const earlier = this.#unfinished?.key === entry.key ? this.#unfinished : undefined;
    const text = entry.stream === "supervisor" ? FAINT + entry.line + PLAIN : (entry.coloured ?? entry.line);
    let start = this.#isAtLineStart ? "" : "\r\n";
    let rest = text;
    if (earlier && entry.line.startsWith(earlier.line)) {
      // As an answer after a prompt: only what is new.
      const shown = earlier.coloured ?? earlier.line;
      [start, rest] = ["", text.startsWith(shown) ? text.slice(shown.length) : entry.line.slice(earlier.line.length)];
    } else if (earlier && !this.#isAtLineStart) {
      start = `\r${ESC}[K`;
    }
    if (entry.isUnfinished) this.#unfinished = entry;
    this.#isAtLineStart = !entry.isUnfinished;
    return start + rest + (entry.isUnfinished ? "" : "\r\n");
  }

  #setDraft(draft: string): void {
    const before = this.#draft;
    this.#draft = draft;
    if (draft.startsWith(before)) this.#write(echo(draft.slice(before.length)));
    else if (before.startsWith(draft)) this.#write(erase(before.slice(draft.length)));
    else this.#write(erase(before) + echo(draft));
  }

  #recall(step: number): void {
    this.#historyAt = Math.min(Math.max(this.#historyAt + step, 0), this.#history.length);
    this.#setDraft(this.#history[this.#historyAt] ?? "");
  }

  #enter(): void {
    const line = this.#draft;
    this.#draft = "";
    this.#isAtLineStart = true;
    if (line.trim() !== "" && line !== this.#history.at(-1) && this.#history.push(line) > MOST_HISTORY) {
      this.#history.shift();
    }
    this.#historyAt = this.#history.length;
    this.#write(this.#send(line) ? "\r\n" : `\r\n${FAINT}Not sent: no worker is reading.${PLAIN}\r\n`);
  }
}

/** A tab shows as one space, so that a backspace can take it back. */
function echo(text: string): string {
  return text.replaceAll("\t", " ");
}

function erase(text: string): string {
  const cells = [...text.replace(WIDE, "ww").replace(/\p{Mark}/gu, "")].length;
  return cells === 0 ? "" : `${"\b".repeat(cells)}${ESC}[J`;
}
