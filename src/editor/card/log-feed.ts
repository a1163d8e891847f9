import type { CardLine, LogUpdate, ToCard } from "../../card/messages.ts";
import type { Subscription } from "../../common/emitter.ts";
import { type LogBuffer, type LogEntry, publicLine } from "../../log/log-buffer.ts";

const BATCH = { lines: 2500, characters: 250_000 };
const ANSWER_WITHIN_MS = 10_000;

/** Sends a log to the card, one batch at a time, so that a slow card never makes messages pile up. */
export class LogFeed {
  readonly #log: LogBuffer;
  readonly #post: (message: ToCard) => PromiseLike<boolean>;
  readonly #subscription: Subscription;
  /** The last entry that the card has been sent. */
  #sent = { id: 0, generation: -1 };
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
    this.#sent = { id, generation: log.generation };
    return {
      type: "logs",
      reset,
      firstId: log.since(0, 1)[0]?.id ?? 0,
      skipped: log.total - log.size,
      hasMore: id < log.lastId,
      lines: batch.map(cardLine),
    };
  }
}

function firstWithin(mostCharacters: number, entries: LogEntry[]): LogEntry[] {
  let characters = 0;
  return entries.filter(({ line }) => (characters += line.length) <= mostCharacters);
}

function cardLine(entry: LogEntry): CardLine {
  return { id: entry.id, key: entry.key, ...publicLine(entry) };
}
