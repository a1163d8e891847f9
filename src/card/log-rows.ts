import { type Entry, linesOf } from "./entries.ts";

const MOST_ROWS = 500;
const PAGE_ROWS = 200;
const EDGE_PIXELS = 200;

/** Draws a window of the lines, which slides as the user scrolls, so that a long log needs no more rows than a short one. */
export class LogRows {
  readonly #box: HTMLElement;
  readonly #drawRow: (entry: Entry) => HTMLElement;
  #rows = new Map<string, HTMLElement>();
  #lines: Entry[] = [];
  /** The id at the window's top, or undefined while it follows the tail. */
  #topId: number | undefined;
  #scrollTop = 0;

  constructor(box: HTMLElement, drawRow: (entry: Entry) => HTMLElement) {
    this.#box = box;
    this.#drawRow = drawRow;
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

  show(lines: Entry[], fromTail: boolean): void {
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
    const rows = new Map<string, HTMLElement>();
    for (const entry of this.#lines.slice(start, start + MOST_ROWS)) {
      // A trace that has grown is drawn again.
      const key = `${entry.id} ${linesOf(entry).length}`;
      rows.set(key, this.#rows.get(key) ?? this.#drawRow(entry));
    }
    const anchor = this.#topId === undefined ? undefined : [...this.#rows].find(([id]) => rows.has(id))?.[1];
    const anchorOffset = (anchor?.offsetTop ?? 0) - this.#box.scrollTop;

    for (const [id, row] of this.#rows) if (!rows.has(id)) row.remove();
    let next = this.#box.firstChild;
    for (const row of rows.values()) {
      if (row === next) next = row.nextSibling;
      else this.#box.insertBefore(row, next);
    }
    this.#rows = rows;
    if (this.#topId === undefined) this.#scrollTo(this.#box.scrollHeight);
    else this.#scrollTo(anchor ? anchor.offsetTop - anchorOffset : this.#box.scrollTop);
  }

  #scrollTo(top: number): void {
    this.#box.scrollTop = top;
    this.#scrollTop = this.#box.scrollTop;
  }
}
