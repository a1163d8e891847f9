import { colouredText, CR, lineText, MAX_SEGMENT_BYTES, segmentText } from "./plain-text.ts";

/** The first bytes of a stream of pieces, copied. */
export class CappedBytes {
  readonly #limit: number;
  #bytes = Buffer.alloc(0);
  #length = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get bytes(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  add(piece: Buffer): void {
    const needed = Math.min(this.#length + piece.length, this.#limit);
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.bytes], Math.min(needed * 2, this.#limit));
    this.#length += piece.copy(this.#bytes, this.#length, 0, needed - this.#length);
  }

  clear(): void {
    this.#length = 0;
  }
}

/** A line whose end has not arrived. It takes bounded memory, however long it grows. */
export class OpenLine {
  readonly #segment = new CappedBytes(MAX_SEGMENT_BYTES + 1);
  #beforeCr = "";

  get isEmpty(): boolean {
    return this.#beforeCr === "" && this.#segment.bytes.length === 0;
  }

  add(piece: Buffer): void {
    const first = piece.indexOf(CR);
    if (first < 0) return this.#segment.add(piece);
    const last = piece.lastIndexOf(CR);
    this.#segment.add(piece.subarray(0, first));
    this.#beforeCr = lineText(piece.subarray(first, last)) || segmentText(this.#segment.bytes) || this.#beforeCr;
    this.#segment.clear();
    this.#segment.add(piece.subarray(last + 1));
  }

  peek(): string {
    return segmentText(this.#segment.bytes, true) || this.#beforeCr;
  }

  colour(text: string): string | undefined {
    return colouredText(this.#segment.bytes, text);
  }

  finish(): [text: string, coloured: string | undefined] {
    const text = segmentText(this.#segment.bytes) || this.#beforeCr;
    const coloured = this.colour(text);
    this.#segment.clear();
    this.#beforeCr = "";
    return [text, coloured];
  }
}
