import { create } from "./dom.ts";
import type { CardLine } from "./messages.ts";
import { type PositionInText, positionsIn } from "./positions.ts";

const MOST_ROWS = 500;
const PAGE_ROWS = 200;
const EDGE_PIXELS = 200;

/** Draws a window of the lines, which slides as the user scrolls, so that 50,000 lines cost as much as 500. */
export class LogRows {
  readonly #box: HTMLElement;
  readonly #open: (position: PositionInText) => void;
  #rows = new Map<number, HTMLElement>();
  #lines: CardLine[] = [];
  /** The id at the window's top, or undefined while it follows the tail. */
  #topId: number | undefined;
  #scrollTop = 0;

  constructor(box: HTMLElement, open: (position: PositionInText) => void) {
    this.#box = box;
    this.#open = open;
    box.addEventListener("scroll", () => this.#onScroll());
    box.addEventListener("keydown", (event) => {
      if (event.key !== "Home" && event.key !== "End") return;
      event.preventDefault();
      this.#topId = event.key === "Home" ? 0 : undefined;
      this.#draw();
      if (event.key === "Home") this.#scrollTo(0);
    });
    new ResizeObserver(() => this.#topId === undefined && this.#scrollTo(box.scrollHeight)).observe(box);
  }

  show(lines: CardLine[], fromTail: boolean): void {
    // The user may have scrolled since the last scroll event.
    this.#onScroll();
    this.#lines = lines;
    if (fromTail) this.#topId = undefined;
    this.#draw();
  }

  get #start(): number {
    const last = Math.max(this.#lines.length - MOST_ROWS, 0);
    const topId = this.#topId;
    const index = topId === undefined ? -1 : this.#lines.findIndex(({ id }) => id >= topId);
    return index < 0 ? last : Math.min(index, last);
  }

  #onScroll(): void {
    const { scrollTop, scrollHeight, clientHeight } = this.#box;
    if (scrollTop === this.#scrollTop) return;
    this.#scrollTop = scrollTop;
    const start = this.#start;
    const below = scrollHeight - scrollTop - clientHeight;
    const showsLast = start + MOST_ROWS >= this.#lines.length;
    const shift = scrollTop < EDGE_PIXELS && start > 0 ? -PAGE_ROWS : below < EDGE_PIXELS && !showsLast ? PAGE_ROWS : 0;
    this.#topId = showsLast && below < 4 ? undefined : this.#lines[Math.max(start + shift, 0)]?.id;
    if (shift !== 0) this.#draw();
  }

  #draw(): void {
    const start = this.#start;
    const rows = new Map(
      this.#lines.slice(start, start + MOST_ROWS).map((line) => [line.id, this.#rows.get(line.id) ?? this.#row(line)]),
    );
    const anchor = this.#topId === undefined ? undefined : [...this.#rows].find(([id]) => rows.has(id))?.[1];
    const anchorOffset = (anchor?.offsetTop ?? 0) - this.#box.scrollTop;

    for (const [id, row] of this.#rows) if (!rows.has(id)) row.remove();
    let next = this.#box.firstChild;
    for (const row of rows.values()) {
      if (row === next) next = row.nextSibling;
      else this.#box.insertBefore(row, next);
    }
    this.#rows = rows;
    this.#scrollTo(
      this.#topId === undefined
        ? this.#box.scrollHeight
        : anchor
          ? anchor.offsetTop - anchorOffset
          : this.#box.scrollTop,
    );
  }

  #scrollTo(top: number): void {
    this.#box.scrollTop = top;
    this.#scrollTop = this.#box.scrollTop;
  }

  #row({ timestamp, stream, line }: CardLine): HTMLElement {
    const row = create("div", `line ${stream}`, create("span", "time", `${timestamp} `));
    let from = 0;
    for (const position of positionsIn(line)) {
      const link = create("a", "", line.slice(position.start, position.end));
      link.href = "#";
      link.addEventListener("click", (event) => {
        event.preventDefault();
        this.#open(position);
      });
      row.append(line.slice(from, position.start), link);
      from = position.end;
    }
    row.append(line.slice(from));
    return row;
  }
}
