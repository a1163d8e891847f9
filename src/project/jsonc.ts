// A file of its own, so that the parser is loaded only for a project that has JSON with comments.
import { type ParseError, parse as parseJsonc, printParseErrorCode } from "jsonc-parser";

export function parse(text: string): unknown {
  const errors: ParseError[] = [];
  const value: unknown = parseJsonc(text, errors, { allowTrailingComma: true });
  const [first] = errors;
  if (first) throw new Error(`${printParseErrorCode(first.error)} at position ${first.offset}`);
  return value;
}
