import type { Writable } from "node:stream";
import type { Clock } from "../../common/clock.ts";
import { MAX_MESSAGE_BYTES } from "../../log/protocol-lines.ts";
import { shorten } from "../../common/wording.ts";

const MAX_MESSAGES_PER_SECOND = 1000;
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;

/** The messages of one run, both ways, within fixed limits. Each kind of trouble is logged once. */
export class Mailbox {
  readonly #clock: Clock;
  readonly #note: (text: string) => void;
  readonly #mask: (text: string) => string;
  readonly #warned = new Set<string>();
  #second = { began: -Infinity, received: 0 };

  constructor(clock: Clock, note: (text: string) => void, mask: (text: string) => string) {
    this.#mask = mask;
    this.#clock = clock;
    this.#note = note;
  }

  receive(json: string): { value: unknown } | undefined {
    const now = this.#clock.now();
    if (now - this.#second.began >= 1000) this.#second = { began: now, received: 0 };
    if (++this.#second.received > MAX_MESSAGES_PER_SECOND) {
      this.#warn(
        "flood",
        "the worker sends over 1,000 messages a second, and the excess is dropped. Send fewer, larger ones.",
      );
      return undefined;
    }
    try {
      return { value: JSON.parse(json) };
    } catch {
      if (this.#warned.has("malformed")) return undefined;
      this.#warn(
        "malformed",
        `dropped a message that is not JSON: ${shorten(this.#mask(json.slice(0, 10_000)), 80)}. Write one JSON value on one line.`,
      );
      return undefined;
    }
  }

  receiveOversized(): void {
    this.#warn("oversized", "dropped a message over 1 MB from the worker. Send a path or an id instead.");
  }

  send(stdin: Writable, payload: unknown): boolean {
    const json = toJson(payload);
    if (json === undefined) {
      return this.#warn("notJson", "a message was not sent, because it cannot be written as JSON.");
    }
    if (Buffer.byteLength(json) > MAX_MESSAGE_BYTES) {
      return this.#warn("tooLarge", "a message over 1 MB was not sent. Send a path or an id instead.");
    }
    return this.sendLine(stdin, `{"type":"message","payload":${json}}`);
  }

  sendLine(stdin: Writable, text: string): boolean {
    if (!stdin.writable) {
      return this.#warn("closed", "a message was not sent, because the worker has closed its stdin.");
    }
    const line = Buffer.from(`${text}\n`);
    if (stdin.writableLength + line.length > MAX_UNREAD_BYTES) {
      return this.#warn(
        "unread",
        "the worker does not read its stdin. 4 MB of messages wait, and more are dropped until it does.",
      );
    }
    stdin.write(line);
    return true;
  }

  sendStop(stdin: Writable, reason: string): void {
    if (stdin.writable) stdin.write(`${JSON.stringify({ type: "stop", reason })}\n`);
  }

  #warn(kind: string, text: string): false {
    if (!this.#warned.has(kind)) this.#note(`Warning: ${text}`);
    this.#warned.add(kind);
    return false;
  }
}

function toJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}
