// Reads the JSON that loggers write, one record a line: pino, bunyan, winston, structlog, Monolog, Sidekiq and their
// kind.
import type { Trace } from "./runtimes.ts";
import { type TraceBlock, TraceBlocks } from "./trace-blocks.ts";

export type Level = "debug" | "info" | "warn" | "error";

/** The first of these that holds a level counts. `severity` is last, because applications use that name too. */
const LEVEL_KEYS = ["level_name", "levelname", "log.level", "level", "lvl", "severity"];
/** The numbers of pino and bunyan, and those of Monolog. */
const NUMBERED_LEVELS: Record<Level, number[]> = {
  debug: [10, 20, 100],
  info: [30, 200, 250],
  warn: [40, 300],
  error: [50, 60, 400, 500, 550, 600],
};
const MESSAGE_KEYS = ["msg", "message", "event"];
/** Every record has these, and the log shows the time already. */
const ROUTINE_KEYS = [
  "time",
  "timestamp",
  "@timestamp",
  "ts",
  "asctime",
  "datetime",
  "pid",
  "tid",
  "hostname",
  "host",
  "v",
];
const LEVEL_FIELD = /"(?:level_name|levelname|severity|lvl|log\.level|level)": ?"?(\w+)/;
const DEEPEST_TRACE = 3;

export interface JsonLine {
  record: Record<string, unknown>;
  level: Level | undefined;
  message: string;
  /** The record's own fields, without those that hold the trace. */
  fields: [string, unknown][];
  trace?: Trace & { text: string };
}

export function levelNamed(name: string): Level | undefined {
  if (/^\d+$/.test(name)) {
    return (Object.keys(NUMBERED_LEVELS) as Level[]).find((level) => NUMBERED_LEVELS[level].includes(Number(name)));
  }
  if (/^(?:err|fatal|crit|alert|emerg|panic)/i.test(name)) return "error";
  if (/^warn/i.test(name)) return "warn";
  return /^(?:debug|trace|verbose|silly)/i.test(name) ? "debug" : "info";
}

/** Also for a line that was cut, and so cannot be parsed. */
export function jsonLevel(text: string): Level | undefined {
  const name = text.startsWith("{") ? LEVEL_FIELD.exec(text)?.[1] : undefined;
  if (name === undefined) return undefined;
  const record = parseRecord(text);
  return record ? levelIn(record) : levelNamed(name);
}

function levelIn(record: Record<string, unknown>): Level | undefined {
  // A number alone may be the level of a player in a game.
  const isFromLogger = [...MESSAGE_KEYS, ...ROUTINE_KEYS].some((key) => key in record);
  const value = LEVEL_KEYS.map((key) => record[key]).find(
    (level): level is string | number => typeof level === "string" || (typeof level === "number" && isFromLogger),
  );
  return value === undefined ? undefined : levelNamed(String(value));
}

/** A trace has several lines. */
export function mayHoldTrace(text: string): boolean {
  return text.startsWith("{") && text.includes("\\n");
}

export function readJsonLine(text: string): JsonLine | undefined {
  const record = parseRecord(text);
  if (!record) return undefined;
  const messageKey = MESSAGE_KEYS.find((key) => typeof record[key] === "string");
  const traces = Object.entries(record).map(([key, value]) => ({ key, trace: traceIn(value, 1) }));
  const holder = traces.find(({ trace }) => trace);
  const levelKeys = levelIn(record) === undefined ? [] : LEVEL_KEYS;
  const hidden = [...levelKeys, ...ROUTINE_KEYS, messageKey, holder?.key];
  return {
    record,
    level: levelIn(record),
    message: messageKey === undefined ? "" : (String(record[messageKey]).split("\n", 1)[0] ?? ""),
    fields: Object.entries(record).filter(([key]) => !hidden.includes(key)),
    trace: holder?.trace,
  };
}

/** The error that a line reports: its trace, or else its message if its level is error or above. */
export function errorInJson(text: string): Omit<Trace, "at"> | undefined {
  if (!mayHoldTrace(text) && jsonLevel(text) !== "error") return undefined;
  const json = readJsonLine(text);
  if (json?.trace && json.trace.kind !== "warning") return json.trace;
  if (json) return json.level === "error" ? { error: json.message || text, frames: [] } : undefined;
  const message = /"(?:msg|message)": ?"([^"]*)/.exec(text)?.[1];
  return jsonLevel(text) === "error" ? { error: message ?? text, frames: [] } : undefined;
}

function parseRecord(text: string): Record<string, unknown> | undefined {
  if (!text.startsWith("{") || !text.trimEnd().endsWith("}")) return undefined;
  try {
    return JSON.parse(text) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

function traceIn(value: unknown, depth: number): JsonLine["trace"] {
  if (typeof value === "string") return value.includes("\n") ? firstTrace(value) : undefined;
  if (typeof value !== "object" || value === null || depth > DEEPEST_TRACE) return undefined;
  // An AggregateError's own trace has no message.
  const { aggregateErrors } = value as { aggregateErrors?: unknown };
  const inner: unknown[] = [aggregateErrors, ...(Object.values(value) as unknown[])];
  for (const item of inner) {
    const trace = traceIn(item, depth + 1);
    if (trace) return trace;
  }
  return undefined;
}

function firstTrace(text: string): JsonLine["trace"] {
  const blocks = new TraceBlocks<{ line: string }>();
  let first: TraceBlock<{ line: string }> | undefined;
  for (const line of text.split("\n")) {
    const block = blocks.push({ line });
    first ??= block;
  }
  return first && { ...first.read(), text };
}
