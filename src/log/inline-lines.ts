// In a pool, one process can write a protocol line in the middle of another's unfinished line.
// So the helpers open theirs with a separator, and such a line counts wherever it stands.
import { CappedBytes } from "./open-line.ts";
import { LF } from "./plain-text.ts";
import { MAX_PROTOCOL_BYTES, parseProtocolLine, type ProtocolLine, SEPARATOR } from "./protocol-lines.ts";

const SEPARATOR_BYTE = SEPARATOR.charCodeAt(0);

/** Takes those lines out of a stream, and passes the rest on as if they had never been there. */
export class InlineLines {
  readonly #onText: (bytes: Buffer) => void;
  readonly #onProtocol: (line: ProtocolLine) => void;
  readonly #held = new CappedBytes(MAX_PROTOCOL_BYTES);
  #isHolding = false;

  constructor(onText: (bytes: Buffer) => void, onProtocol: (line: ProtocolLine) => void) {
    this.#onText = onText;
    this.#onProtocol = onProtocol;
  }

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      const found = chunk.indexOf(this.#isHolding ? LF : SEPARATOR_BYTE, at);
      const piece = chunk.subarray(at, found < 0 ? chunk.length : found);
      if (this.#isHolding) this.#held.add(piece);
      else if (piece.length > 0) this.#onText(piece);
      if (found < 0) return;
      at = found + 1;
      if (this.#isHolding) this.end(true);
      else this.#isHolding = true;
    }
  }

  end(atLineBreak = false): void {
    if (!this.#isHolding) return;
    const line = parseProtocolLine(this.#held.bytes.toString());
    if (line) this.#onProtocol(line);
    else this.#onText(Buffer.concat([this.#held.bytes, Buffer.from(atLineBreak ? "\n" : "")]));
    this.#held.clear();
    this.#isHolding = false;
  }
}
