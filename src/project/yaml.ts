// A file of its own, so that the parser is loaded only for a project that has YAML.
import { parse as parseYaml } from "yaml";

/** The default of 100 is too few for a compose file. Some limit must stop a file that multiplies its aliases. */
const MOST_ALIASES = 100_000;

export function parse(text: string): unknown {
  return parseYaml(text, { merge: true, logLevel: "error", uniqueKeys: false, maxAliasCount: MOST_ALIASES });
}
