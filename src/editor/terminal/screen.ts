// Draws the log in a terminal, above a line editor. The worker has pipes, so it gets only whole lines.
import { createInterface, type Interface } from "node:readline/promises";
import { PassThrough, Writable } from "node:stream";
import { markOf } from "../../common/wording.ts";
import type { LogEntry } from "../../log/log-buffer.ts";

const ESC = "\x1b";
const [PLAIN, FAINT] = [`${ESC}[0m`, `${ESC}[0;2m`];
const MOST_HISTORY = 200;
const MOST_CHARACTERS_AT_ONCE = 200_000;

export class Screen {
  readonly #write: (text: string) => void;
  readonly #keys = new PassThrough();
  readonly #output: Writable & { columns?: number };
  readonly #editor: Interface;
  /** The worker's unfinished line, which serves as the line editor's prompt. */
  #prompt: LogEntry | undefined;
  /** A prompt that has scrolled up. When its line grows, as by the answer to a command, only the new part is drawn. */
  #earlierPrompt: LogEntry | undefined;

  constructor(write: (text: string) => void, send: (line: string) => boolean) {
    this.#write = write;
    this.#output = new Writable({
      write(chunk: Buffer, _encoding, done) {
        write(chunk.toString());
        done();
      },
    });
    this.#editor = createInterface({
      input: this.#keys,
      output: this.#output,
      terminal: true,
      prompt: "",
      historySize: MOST_HISTORY,
    });
    this.#editor.on("line", (line) => {
      this.#leavePrompt();
      if (!send(line)) write(`${FAINT}Not sent: no worker is reading.${PLAIN}\r\n`);
    });
    this.#editor.on("SIGINT", () => {
      this.#editor.write(null, { ctrl: true, name: "e" });
      this.#editor.write(null, { ctrl: true, name: "u" });
    });
  }

  resize(columns: number): void {
    this.#output.columns = columns;
  }

  input(keys: string): void {
    // In readline, Ctrl-D would close the editor, and Ctrl-Z would suspend the whole extension host.
    const harmless = [...keys].filter((key) => key !== "\x04" && key !== "\x1a");
    // One at a time, because readline loses count of its wrapped rows when it takes a paste in one piece.
    for (const key of harmless) this.#keys.emit("data", key);
  }

  /** The log's lines hold no terminal code but colours, so a worker cannot control the terminal. */
  show(entries: LogEntry[]): void {
    if (entries.length === 0) return;
    let characters = 0;
    const tooMuchFrom = entries.findLastIndex(({ line }) => (characters += line.length) > MOST_CHARACTERS_AT_ONCE);
    const { rows } = this.#editor.getCursorPos();
    if (this.#hasInputLine) this.#write(`${`${ESC}[A`.repeat(rows)}\r${ESC}[J`);
    this.#write(
      entries
        .slice(tooMuchFrom + 1)
        .map((entry) => this.#take(entry))
        .join(""),
    );
    if (!this.#hasInputLine && rows === 0) return;
    // readline first moves up by the rows that its text took before.
    this.#write("\r\n".repeat(rows));
    this.#editor.prompt(true);
  }

  get #hasInputLine(): boolean {
    return this.#editor.getPrompt() + this.#editor.line !== "";
  }

  /** The finished rows that an entry adds. An unfinished entry becomes the prompt. */
  #take(entry: LogEntry): string {
    const interruptsPrompt = this.#prompt !== undefined && this.#prompt.key !== entry.key;
    const rows = interruptsPrompt ? `${this.#editor.getPrompt()}\r\n` : "";
    if (interruptsPrompt) this.#leavePrompt();
    const text = this.#newPartOf(entry);
    this.#prompt = entry.isUnfinished ? entry : undefined;
    this.#editor.setPrompt(entry.isUnfinished ? text : "");
    return entry.isUnfinished ? rows : `${rows}${text}\r\n`;
  }

  #newPartOf({ key, stream, line, coloured, source }: LogEntry): string {
    const earlier = this.#earlierPrompt;
    if (earlier?.key === key && line.startsWith(earlier.line)) return line.slice(earlier.line.length);
    return stream === "supervisor" ? FAINT + line + PLAIN : markOf({ source }) + (coloured ?? line);
  }

  #leavePrompt(): void {
    this.#earlierPrompt = this.#prompt ?? this.#earlierPrompt;
    this.#prompt = undefined;
    this.#editor.setPrompt("");
  }
}
