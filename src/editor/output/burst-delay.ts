// The workbench stands still for seconds while it takes a long text into the Output panel, and the card's lines would
// wait behind that. So the panel starts late on a burst, and the card has it first.
import type { LogBuffer } from "../../supervisor/output/log-buffer.ts";

const DELAY_MS = 1000;
/** A burst has brought `new` lines since the last look, and the panel lacks `unwritten` in all. */
const BURST_LINES = { new: 1000, unwritten: 5000 };

export class BurstDelay {
  readonly #log: LogBuffer;
  #seenId = 0;
  #endsAt = -Infinity;

  constructor(log: LogBuffer) {
    this.#log = log;
  }

  /** How long the panel, which has the entries up to `writtenId`, should still wait. */
  remainingMs(writtenId: number, now: number): number {
    const { lastId, size } = this.#log;
    const isBurst =
      lastId - this.#seenId > BURST_LINES.new && Math.min(lastId - writtenId, size) > BURST_LINES.unwritten;
    this.#seenId = lastId;
    // Under endless bursts the panel gets half of the time.
    if (isBurst && now > this.#endsAt + DELAY_MS) this.#endsAt = now + DELAY_MS;
    return Math.max(0, this.#endsAt - now);
  }
}
