import { count } from "../common/wording.ts";
import { byId, showText } from "./dom.ts";
import { post, remember, remembered } from "./host.ts";
import { LogRows } from "./log-rows.ts";
import type { CardLine, LogUpdate } from "./messages.ts";

const FIRST_BATCH_WITHIN_MS = 5000;

/** The Logs section: its lines, its filter, and what it says when delivery fails. */
export class Logs {
  readonly #toggle = byId("logs-toggle");
  readonly #filter = byId<HTMLInputElement>("filter");
  readonly #stream = byId<HTMLSelectElement>("stream");
  readonly #rows = new LogRows(byId("log"), ({ file, line, column }) =>
    post({ type: "open", folder: this.folder, file, line, column }),
  );
  #lines: CardLine[] = [];
  #skipped = 0;
  #timer: number | undefined;

  folder = "";

  constructor() {
    const { filter = "", stream = "" } = remembered();
    this.#filter.value = filter;
    this.#stream.value = stream;
    for (const control of [this.#filter, this.#stream]) {
      control.addEventListener("input", () => {
        remember({ filter: this.#filter.value, stream: this.#stream.value });
        this.#draw(true);
      });
    }
    this.#toggle.addEventListener("click", () => {
      remember({ logsOpen: !remembered().logsOpen });
      this.subscribe();
    });
    byId("clear").addEventListener("click", () => post({ type: "clearLogs", folder: this.folder }));
    byId("logs-retry").addEventListener("click", () => this.subscribe());
  }

  subscribe(): void {
    const open = remembered().logsOpen === true;
    this.#toggle.setAttribute("aria-expanded", String(open));
    byId("logs").classList.toggle("open", open);
    byId("logs-body").hidden = byId("clear").hidden = !open;
    post({ type: "showLogs", open });
    clearTimeout(this.#timer);
    if (open) this.#timer = window.setTimeout(() => this.fail(), FIRST_BATCH_WITHIN_MS);
  }

  receive({ reset, firstId, skipped, lines }: LogUpdate): void {
    try {
      const grown = new Set(lines.filter(({ id, key }) => id !== key).map(({ key }) => key));
      this.#lines = (reset ? [] : this.#lines.filter(({ id, key }) => id >= firstId && !grown.has(key))).concat(lines);
      this.#skipped = skipped;
      this.#draw(reset);
      clearTimeout(this.#timer);
      byId("logs-error").hidden = true;
      post({ type: "logsReceived" });
    } catch {
      this.fail();
    }
  }

  fail(): void {
    byId("logs-error").hidden = false;
  }

  #draw(fromTail: boolean): void {
    const [text, stream] = [this.#filter.value.toLowerCase(), this.#stream.value];
    const isFiltered = text !== "" || stream !== "";
    const matches = (line: CardLine): boolean =>
      (stream === "" || line.stream === stream) && line.line.toLowerCase().includes(text);
    const shown = isFiltered ? this.#lines.filter(matches) : this.#lines;
    const skipped = this.#skipped > 0 ? `${count(this.#skipped, "earlier line")} skipped` : undefined;
    showText(
      "logs-note",
      this.#lines.length === 0
        ? "No output yet"
        : isFiltered
          ? `${shown.length} of ${count(this.#lines.length, "line")}`
          : skipped,
    );
    this.#rows.show(shown, fromTail);
  }
}
