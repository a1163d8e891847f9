import { StringDecoder } from "node:string_decoder";

export const MAX_LINE_CHARACTERS = 8000;
export const CUT_MARK = " … [line cut]";
/** Room for 8,000 characters that each carry their own colour. */
export const MAX_SEGMENT_BYTES = 256 * 1024;
export const LF = 0x0a;
export const CR = 0x0d;

const ESC = 0x1b;
const MAX_PLAIN_BYTES = MAX_LINE_CHARACTERS * 4 + 4;

// Strings (links, titles), control sequences (colours, cursor moves), short escapes, then lone controls.
// Each terminator is optional, so that half a sequence is never shown.
const TERMINAL_CODES =
  // eslint-disable-next-line no-control-regex -- control characters are the subject
  /\x1b[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)?|\x1b\[[0-?]*[ -/]*[@-~]?|\x1b[ -/]*[0-~]?|[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029]/g;

export function stripTerminalCodes(text: string): string {
  return text.replace(TERMINAL_CODES, "");
}

export function capLine(text: string, alreadyCut = false): string {
  if (text.length <= MAX_LINE_CHARACTERS) return alreadyCut ? text + CUT_MARK : text;
  let kept = text.slice(0, MAX_LINE_CHARACTERS);
  if (/[\ud800-\udbff]/.test(kept)) {
    kept = Array.from(text.slice(0, MAX_LINE_CHARACTERS * 2))
      .slice(0, MAX_LINE_CHARACTERS)
      .join("");
  }
  if (kept.length === text.length && !alreadyCut) return text;
  // A slice would keep the whole long string alive.
  return Buffer.from(kept + CUT_MARK).toString();
}

/** The text of bytes that hold no CR or LF. An `unfinished` segment holds back half a character. */
export function segmentText(bytes: Buffer, unfinished = false): string {
  const isPlain = bytes.length > MAX_PLAIN_BYTES && !bytes.subarray(0, MAX_PLAIN_BYTES).includes(ESC);
  const limit = isPlain ? MAX_PLAIN_BYTES : MAX_SEGMENT_BYTES;
  const isCut = bytes.length > limit;
  const text = unfinished || isCut ? new StringDecoder().write(bytes.subarray(0, limit)) : bytes.toString();
  return capLine(stripTerminalCodes(text), isCut);
}

/** The text of one line: a carriage return starts it over, and the last part that shows anything wins. */
export function lineText(bytes: Buffer): string {
  for (let end = bytes.length; end > 0;) {
    const start = bytes.lastIndexOf(CR, end - 1) + 1;
    const text = start === end ? "" : segmentText(bytes.subarray(start, end));
    if (text !== "") return text;
    end = start - 1;
  }
  return "";
}

/** The line with its colours and no other code, if it has any colours and reads as `text` without them. */
export function colouredText(bytes: Buffer, text: string): string | undefined {
  if (bytes.length > MAX_PLAIN_BYTES || !bytes.includes(ESC)) return undefined;
  const lastPart = bytes.toString().replace(/\r+$/, "").split("\r").at(-1) ?? "";
  const coloured = lastPart.replace(TERMINAL_CODES, (code) => (/^.\[[\d;:]*m$/.test(code) ? code : ""));
  return coloured !== text && stripTerminalCodes(coloured) === text ? coloured : undefined;
}

export function hasTerminalCodes(bytes: Buffer): boolean {
  return bytes.includes(ESC);
}

/** The texts of a block that ends in LF. */
export function lineTexts(block: Buffer): string[] {
  // Most output needs no cleaning, and one string for a block is several times cheaper than one for each line.
  const text = block.toString("utf8", 0, block.length - 1);
  const asWritten = text.search(TERMINAL_CODES) < 0 ? text.split("\n") : undefined;
  if (asWritten?.every((line) => line.length <= MAX_LINE_CHARACTERS)) return asWritten;

  const lines: string[] = [];
  for (let start = 0; start < block.length;) {
    const end = block.indexOf(LF, start);
    lines.push(lineText(block.subarray(start, end)));
    start = end + 1;
  }
  return lines;
}

/** The offset just after a block's first lines. */
export function endOfLines(block: Buffer, lines: number): number {
  let end = 0;
  for (let line = 0; line < lines; line++) end = block.indexOf(LF, end) + 1;
  return end;
}

/** Counts LF bytes sixteen at a time, at a cost that does not depend on how short the lines are. */
export function countLines(block: Buffer): number {
  const wordCount = block.byteOffset % 4 === 0 ? (block.length >>> 4) * 4 : 0;
  let lines = wordCount > 0 ? countInWords(new Int32Array(block.buffer, block.byteOffset, wordCount)) : 0;
  for (let index = wordCount * 4; index < block.length; index++) if (block[index] === LF) lines++;
  return lines;
}

function countInWords(words: Int32Array): number {
  let lines = 0;
  for (let at = 0; at < words.length; at += 4) {
    const perByte =
      onesWhereLf(words[at] as number) +
      onesWhereLf(words[at + 1] as number) +
      onesWhereLf(words[at + 2] as number) +
      onesWhereLf(words[at + 3] as number);
    lines += Math.imul(perByte, 0x01010101) >>> 24;
  }
  return lines;
}

function onesWhereLf(word: number): number {
  const zeroWhereLf = word ^ 0x0a0a0a0a;
  return (~(((zeroWhereLf & 0x7f7f7f7f) + 0x7f7f7f7f) | zeroWhereLf) & 0x80808080) >>> 7;
}
