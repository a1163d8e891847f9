import type { LogUpdate, PackedLine, ToCard } from "../../card/messages.ts";
import type { Subscription } from "../../common/emitter.ts";
import type { LogBuffer, LogEntry } from "../../supervisor/output/log-buffer.ts";

const BATCH = { lines: 2500, characters: 250_000 };
const PREVIEW = { lines: 500, characters: 100_000 };

const ANSWER_WITHIN_MS = 10_000;

/** Sends a log to the card, one batch at a time, so that a slow card never makes messages pile up. */
export class LogFeed {
  readonly #log: LogBuffer;
  readonly #post: (message: ToCard) => PromiseLike<boolean>;
  readonly #subscription: Subscription;
  /** The batches have reached the entry `id`, and the log ended at `lastId` when the last one left. */
  #sent = { id: 0, lastId: 0, generation: -1 };
  /** Set while a batch awaits its answer. */
  #timer: NodeJS.Timeout | undefined;

  constructor(log: LogBuffer, post: (message: ToCard) => PromiseLike<boolean>) {
    this.#log = log;
    this.#post = post;
    this.#subscription = log.onDidChange(() => this.#send());
    this.#send();
  }

  received(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#send();
  }

  dispose(): void {
    clearTimeout(this.#timer);
    this.#subscription.dispose();
  }

  #send(): void {
    const update = this.#timer ? undefined : this.#nextUpdate();
    if (!update) return;
    const fail = (): void => void this.#post({ type: "logsFailed" }).then(undefined, () => {});
    this.#timer = setTimeout(fail, ANSWER_WITHIN_MS);
    this.#post(update).then((delivered) => delivered || fail(), fail);
  }

  #nextUpdate(): LogUpdate | undefined {
    const log = this.#log;
    const reset = this.#sent.generation !== log.generation;
    const fromId = reset ? 0 : this.#sent.id;
    const batch = firstWithin(BATCH.characters, log.since(fromId, BATCH.lines));
    if (!reset && batch.length === 0) return undefined;

    const id = batch.at(-1)?.id ?? log.lastId;
    const hasMore = id < log.lastId;
    const hasNewEnd = reset || this.#sent.lastId !== log.lastId;
    this.#sent = { id, lastId: log.lastId, generation: log.generation };
    return {
      type: "logs",
      reset,
      firstId: log.since(0, 1)[0]?.id ?? 0,
      skipped: log.total - log.size,
      hasMore,
      lines: pack(batch),
      preview: hasMore && hasNewEnd ? pack(this.#newest()) : undefined,
    };
  }

  #newest(): LogEntry[] {
    const newestFirst = this.#log.since(this.#log.lastId - PREVIEW.lines).reverse();
    return firstWithin(PREVIEW.characters, newestFirst).reverse();
  }
}

function firstWithin(mostCharacters: number, entries: LogEntry[]): LogEntry[] {
  let characters = 0;
  return entries.filter(({ line }) => (characters += line.length) <= mostCharacters);
}

function pack(entries: LogEntry[]): Uint8Array {
  const lines = entries.map(({ id, key, timestamp, stream, line }): PackedLine => [id, key, timestamp, stream, line]);
  return new TextEncoder().encode(JSON.stringify(lines));
}
