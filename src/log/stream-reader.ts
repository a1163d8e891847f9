import { InlineLines } from "./inline-lines.ts";
import type { ProtocolLine } from "./protocol-lines.ts";
import type { Backlog, Draft, Stream } from "./backlog.ts";
import { LineSplitter } from "./line-splitter.ts";

const SHOW_UNFINISHED_AFTER_MS = 150;

/** Carries one stream into the backlog, and shows an unfinished line before its end arrives. */
export class StreamReader {
  readonly #stream: Stream;
  readonly #backlog: Backlog;
  readonly #splitter: LineSplitter;
  readonly #inline: InlineLines | undefined;
  #shown: { draft: Draft; text: string } | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(stream: Stream, backlog: Backlog, protocol?: (line: ProtocolLine) => void) {
    this.#stream = stream;
    this.#backlog = backlog;
    this.#splitter = new LineSplitter({
      block: (bytes) => backlog.addBlock(stream, bytes),
      line: (text, coloured) => this.#finish(text, coloured),
      protocol,
    });
    this.#inline = protocol && new InlineLines((bytes) => this.#splitter.push(bytes), protocol);
  }

  push(chunk: Buffer): void {
    (this.#inline ?? this.#splitter).push(chunk);
    this.#timer ??= setTimeout(() => this.#showUnfinished(), SHOW_UNFINISHED_AFTER_MS);
  }

  end(): void {
    clearTimeout(this.#timer);
    this.#inline?.end();
    this.#splitter.end();
  }

  #showUnfinished(): void {
    this.#timer = undefined;
    const text = this.#splitter.peek();
    if (text === "" || text === this.#shown?.text) return;
    const draft = this.#shown?.draft ?? {};
    this.#backlog.addLine(this.#stream, text, this.#shown ? 0 : 1, draft, {
      coloured: this.#splitter.colour(text),
      isUnfinished: true,
    });
    this.#shown = { draft, text };
  }

  #finish(text: string, coloured: string | undefined): void {
    if (text !== this.#shown?.text) {
      this.#backlog.addLine(this.#stream, text, this.#shown ? 0 : 1, this.#shown?.draft, { coloured });
    }
    this.#shown = undefined;
  }
}
