import { StringDecoder } from "node:string_decoder";
import { stripTerminalCodes } from "./plain-text.ts";

const CARRIED_CHARACTERS = 4096;

/** Looks for a text in a stream, across chunks and colours, and also in lines that a flood keeps out of the log. */
export class TextFinder {
  readonly #wanted: string;
  readonly #decoder = new StringDecoder();
  #carried = "";

  constructor(wanted: string) {
    this.#wanted = wanted;
  }

  finds(chunk: Buffer): boolean {
    const text = this.#carried + this.#decoder.write(chunk);
    this.#carried = text.slice(-(CARRIED_CHARACTERS + this.#wanted.length));
    return stripTerminalCodes(text).includes(this.#wanted);
  }
}
