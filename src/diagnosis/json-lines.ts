// Reads the JSON that loggers write, one record a line: pino, bunyan, winston, structlog, Monolog, Sidekiq and their
// kind.
import type { Trace } from "./runtimes.ts";
import { type TraceBlock, TraceBlocks } from "./trace-blocks.ts";

export type Level = "debug" | "info" | "warn" | "error";

const LEVEL_KEYS = ["level_name", "levelname", "severity", "lvl", "log.level", "level"];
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
    // Monolog counts in hundreds, and pino and bunyan in tens.
    const scale = name.length > 2 ? Number(name) / 10 + 10 : Number(name);
    if (scale >= 40) return scale >= 50 ? "error" : "warn";
    return scale >= 30 ? "info" : "debug";
  }
  if (/^(?:err|fatal|crit|alert|emerg|panic)/i.test(name)) return "error";
  if (/^warn/i.test(name)) return "warn";
  return /^(?:debug|trace|verbose|silly)/i.test(name) ? "debug" : "info";
}

/** Without parsing, so that it is cheap, and works on a line that was cut. */
export function jsonLevel(text: string): Level | undefined {
  const name = text.startsWith("{") ? LEVEL_FIELD.exec(text)?.[1] : undefined;
  return name === undefined ? undefined : levelNamed(name);
}

/** A trace has several lines. */
export function mayHoldTrace(text: string): boolean {
  return text.startsWith("{") && text.includes("\\n");
}

export function readJsonLine(text: string): JsonLine | undefined {
  const record = parseRecord(text);
  if (!record) return undefined;
  const levelKey = LEVEL_KEYS.find((key) => typeof record[key] === "string" || typeof record[key] === "number");
  const messageKey = MESSAGE_KEYS.find((key) => typeof record[key] === "string");
  const traces = Object.entries(record).map(([key, value]) => ({ key, trace: traceIn(value, 1) }));
  const holder = traces.find(({ trace }) => trace);
  const hidden = [...LEVEL_KEYS, ...ROUTINE_KEYS, messageKey, holder?.key];
  return {
    record,
    level: levelKey === undefined ? undefined : levelNamed(String(record[levelKey])),
    message: messageKey === undefined ? "" : (String(record[messageKey]).split("\n", 1)[0] ?? ""),
    fields: Object.entries(record).filter(([key]) => !hidden.includes(key)),
    trace: holder?.trace,
  };
}

/** The error that a line reports: its trace, or else its message if its level is error or above. */
export function errorInJson(text: string): Omit<Trace, "at"> | undefined {
  if (!mayHoldTrace(text) && jsonLevel(text) !== "error") return undefined;
  const json = readJsonLine(text);
  if (json?.trace) return json.trace;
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
