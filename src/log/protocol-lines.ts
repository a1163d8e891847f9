export const PROTOCOL_PREFIX = "::worker::";
/** ASCII's record separator. After it, a protocol line need not start a line. */
export const SEPARATOR = "\x1e";
export const MAX_MESSAGE_BYTES = 1024 * 1024;
export const MAX_PROTOCOL_BYTES = MAX_MESSAGE_BYTES + 64;

export type ProtocolLine =
  | { type: "ready" | "heartbeat" | "complete" | "oversized" }
  | { type: "message" | "point" | "inspector"; text: string };

/** Undefined for a line that we do not know, which then stays in the log. */
export function parseProtocolLine(line: string): ProtocolLine | undefined {
  const match = /^::worker::([a-z]+)(?:\s|$)/.exec(line);
  if (!match) return undefined;
  const type = match[1];
  const text = line.slice(match[0].length).trim();
  if (type === "ready" || type === "heartbeat" || type === "complete") return text === "" ? { type } : undefined;
  if (type === "message") return Buffer.byteLength(text) > MAX_MESSAGE_BYTES ? { type: "oversized" } : { type, text };
  return (type === "point" || type === "inspector") && text !== "" ? { type, text } : undefined;
}
