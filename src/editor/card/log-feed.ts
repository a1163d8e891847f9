import type { PackedLine, ToCard } from "../../card/messages.ts";
import type { Subscription } from "../../common/emitter.ts";
import type { LogBuffer } from "../../supervisor/output/log-buffer.ts";

const LINES_PER_BATCH = 5000;
const CHARACTERS_PER_BATCH = 500_000;

const ANSWER_WITHIN_MS = 10_000;

/** Sends a log to the card, one batch at a time, so that a slow card never makes messages pile up. */
export class LogFeed {
  readonly #log: LogBuffer;
  readonly #post: (message: ToCard) => PromiseLike<boolean>;
  readonly #subscription: Subscription;
  #sent: { id: number; generation: number } | undefined;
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
    if (this.#timer) return;
    const log = this.#log;
    const reset = this.#sent?.generation !== log.generation;
    const fromId = reset ? 0 : (this.#sent?.id ?? 0);
    const lines: PackedLine[] = [];
    let characters = 0;
    for (const { id, key, timestamp, stream, line } of log.since(fromId, LINES_PER_BATCH)) {
      lines.push([id, key, timestamp, stream, line]);
      if ((characters += line.length) > CHARACTERS_PER_BATCH) break;
    }
    if (!reset && lines.length === 0) return;

    this.#sent = { id: lines.at(-1)?.[0] ?? fromId, generation: log.generation };
    const fail = (): void => void this.#post({ type: "logsFailed" }).then(undefined, () => {});
    this.#timer = setTimeout(fail, ANSWER_WITHIN_MS);
    const update = {
      type: "logs",
      reset,
      firstId: log.since(0, 1)[0]?.id ?? 0,
      skipped: log.total - log.size,
      hasMore: this.#sent.id < log.lastId,
      lines: JSON.stringify(lines),
    } as const;
    this.#post(update).then((delivered) => delivered || fail(), fail);
  }
}
