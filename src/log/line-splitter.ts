import { MAX_PROTOCOL_BYTES, parseProtocolLine, PROTOCOL_PREFIX, type ProtocolLine } from "./protocol-lines.ts";
import { CappedBytes, OpenLine } from "./open-line.ts";
import { LF } from "./plain-text.ts";

const PREFIX = Buffer.from(PROTOCOL_PREFIX);
/** `indexOf` slows down at each byte that could begin a match. Logs are full of colons, so search from the "k". */
const SEARCH_OFFSET = PREFIX.indexOf("k");
const SEARCHED = PREFIX.subarray(SEARCH_OFFSET);

/** Where the prefix may begin, or a negative number. */
function findPrefix(block: Buffer, from: number): number {
  return block.indexOf(SEARCHED, from + SEARCH_OFFSET) - SEARCH_OFFSET;
}

export interface LineSink {
  /** Whole lines, not yet decoded. The bytes are valid only during the call. */
  block(bytes: Buffer): void;
  /** A line that came in several chunks. */
  line(text: string, coloured: string | undefined): void;
  /** Absent for a stream that carries no protocol. */
  protocol?: (line: ProtocolLine) => void;
}

/** Cuts a byte stream into lines and takes the protocol out, without decoding the bulk of it. */
export class LineSplitter {
  readonly #sink: LineSink;
  readonly #open = new OpenLine();
  /** The unfinished line, for as long as it may be protocol. */
  readonly #held = new CappedBytes(MAX_PROTOCOL_BYTES);
  #position: "lineStart" | "inText" | "inProtocol" = "lineStart";

  constructor(sink: LineSink) {
    this.#sink = sink;
  }

  push(chunk: Buffer): void {
    let start = 0;
    const end = chunk.lastIndexOf(LF) + 1;
    if (end > 0 && this.#position !== "lineStart") {
      start = chunk.indexOf(LF) + 1;
      this.#extend(chunk.subarray(0, start - 1));
      this.#finish();
    }
    if (start < end) this.#wholeLines(chunk.subarray(start, end));
    if (end < chunk.length) this.#extend(chunk.subarray(end));
  }

  /** What there is to show of the unfinished line. */
  peek(): string {
    return this.#open.peek();
  }

  colour(text: string): string | undefined {
    return this.#open.colour(text);
  }

  end(): void {
    if (this.#position === "inProtocol" || !this.#open.isEmpty) this.#finish();
  }

  #extend(piece: Buffer): void {
    if (this.#position === "lineStart") this.#position = this.#sink.protocol ? "inProtocol" : "inText";
    if (this.#position === "inProtocol") {
      const start = Buffer.concat([
        this.#held.bytes.subarray(0, PREFIX.length),
        piece.subarray(0, PREFIX.length),
      ]).subarray(0, PREFIX.length);
      if (start.equals(PREFIX.subarray(0, start.length))) return this.#held.add(piece);
      this.#releaseHeld();
    }
    this.#open.add(piece);
  }

  #releaseHeld(): void {
    this.#open.add(this.#held.bytes);
    this.#held.clear();
    this.#position = "inText";
  }

  #finish(): void {
    if (this.#position === "inProtocol" && this.#takeProtocol(this.#held.bytes.toString())) {
      this.#held.clear();
    } else {
      this.#releaseHeld();
      this.#sink.line(...this.#open.finish());
    }
    this.#position = "lineStart";
  }

  #wholeLines(block: Buffer): void {
    let textStart = 0;
    for (let at = this.#sink.protocol ? findPrefix(block, 0) : -1; at >= 0;) {
      const end = block.indexOf(LF, at) + 1;
      const line = at === 0 || block[at - 1] === LF ? parseProtocolLine(block.toString("utf8", at, end)) : undefined;
      if (line) {
        if (textStart < at) this.#sink.block(block.subarray(textStart, at));
        this.#sink.protocol?.(line);
        textStart = end;
      }
      at = findPrefix(block, end);
    }
    if (textStart < block.length) this.#sink.block(block.subarray(textStart));
  }

  #takeProtocol(text: string): boolean {
    const line = parseProtocolLine(text);
    if (line) this.#sink.protocol?.(line);
    return line !== undefined;
  }
}
