// Draws one entry of the log. All text goes in as text nodes.
import { type JsonLine, readJsonLine } from "../diagnosis/json-lines.ts";
import { isLibrary } from "../common/libraries.ts";
import { readPlainLine, withShortIds } from "../diagnosis/plain-lines.ts";
import type { Trace } from "../diagnosis/runtimes.ts";
import { withoutPrefix } from "../diagnosis/trace-blocks.ts";
import { markOf, shorten } from "../common/wording.ts";
import { create } from "./dom.ts";
import { type Entry, linesOf } from "./entries.ts";
import { positionsIn } from "./positions.ts";
import { withoutFolder } from "./without-folder.ts";

const MOST_OWN_FRAMES = 3;
/** Fewer characters than this are no time of day, and are not worth an arrow. */
const WORTH_SHORTENING = 9;
const MOST_FIELD_CHARACTERS = 200;

export interface RowContext {
  /** The workspace folder on disk. */
  path: string;
  open: (position: { file: string; line: number; column: number }) => void;
}

export function drawRow(entry: Entry, context: RowContext): HTMLElement {
  const { timestamp, stream, level, block } = entry;
  const row = create("div", `line ${stream} ${level ?? ""}`, create("span", "time", `${timestamp} `));
  if (entry.source) row.append(create("span", "muted", markOf(entry)));
  const json = block || stream === "supervisor" ? undefined : readJsonLine(withoutPrefix(entry.line));
  if (block) {
    const trace = block.read();
    const whole = (): string =>
      linesOf(entry)
        .map(({ line }) => line)
        .join("\n");
    row.append(
      foldButton(row, "stack trace", whole, context),
      ...withLinks(trace.error, context),
      ...ownFrames(trace, context),
    );
  } else if (json) {
    const whole = (): string => [JSON.stringify(json.record, undefined, 2), json.trace?.text ?? []].flat().join("\n");
    row.append(foldButton(row, "record", whole, context), ...summaryOf(json, context));
  } else {
    row.append(...(stream === "supervisor" ? withLinks(entry.line, context) : shortForm(entry.line, row, context)));
  }
  return row;
}

/** Leaves out the logger's own time and shortens ids, if the line has any. The arrow shows it as it was written. */
function shortForm(line: string, row: HTMLElement, context: RowContext): (Node | string)[] {
  const text = withoutPrefix(line);
  const { level, message } = readPlainLine(text);
  const short = withShortIds(message);
  if (text.length - short.length < WORTH_SHORTENING) return withLinks(line, context);
  return [
    foldButton(row, "line", () => line, context),
    line.slice(0, line.length - text.length),
    level === undefined ? "" : create("span", "level", `${level} `),
    ...withLinks(short, context),
  ];
}

function summaryOf({ level, message, fields, trace }: JsonLine, context: RowContext): (Node | string)[] {
  const shown = (value: unknown): string =>
    shorten(typeof value === "string" ? value : JSON.stringify(value), MOST_FIELD_CHARACTERS);
  const fieldsText = fields.map(([name, value]) => ` ${name}=${shown(value)}`).join("");
  return [
    level === undefined ? "" : create("span", "level", `${level} `),
    ...withLinks(message, context),
    create("span", "muted", withoutFolder(fieldsText, context.path)),
    ...(trace ? [create("div", "frame", ...withLinks(trace.error, context)), ...ownFrames(trace, context)] : []),
  ];
}

function ownFrames({ frames }: Trace, context: RowContext): HTMLElement[] {
  const own = frames.filter(({ file }) => !isLibrary(withoutFolder(file, context.path)));
  return own.slice(0, MOST_OWN_FRAMES).map(({ file, line, column }) => {
    const text = [file, line, column ?? []].flat().join(":");
    return create("div", "frame", link(text, { file, line, column: column ?? 1 }, context));
  });
}

function foldButton(row: HTMLElement, what: string, whole: () => string, context: RowContext): HTMLElement {
  const button = create("button", "fold", create("span", "icon chevron"));
  button.ariaLabel = `Whole ${what}`;
  button.ariaExpanded = "false";
  button.addEventListener("click", () => {
    const opens = button.ariaExpanded === "false";
    button.ariaExpanded = String(opens);
    if (!opens) return row.querySelector(".whole")?.remove();
    const lines = whole().split("\n");
    row.append(create("div", "whole", ...lines.flatMap((line) => [...withLinks(line, context), "\n"])));
  });
  return button;
}

function withLinks(text: string, context: RowContext): (Node | string)[] {
  const parts: (Node | string)[] = [];
  let from = 0;
  for (const { start, end, ...position } of positionsIn(text)) {
    parts.push(withoutFolder(text.slice(from, start), context.path), link(text.slice(start, end), position, context));
    from = end;
  }
  return [...parts, withoutFolder(text.slice(from), context.path)];
}

function link(text: string, position: Parameters<RowContext["open"]>[0], { path, open }: RowContext): HTMLElement {
  const anchor = create("a", "", withoutFolder(text, path));
  anchor.href = "#";
  anchor.addEventListener("click", (event) => {
    event.preventDefault();
    open(position);
  });
  return anchor;
}
