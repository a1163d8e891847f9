// A file of its own, so that the parser is loaded only for a project that has YAML.
import { parse as parseYaml } from "yaml";

export function parse(text: string): unknown {
  return parseYaml(text, { merge: true, logLevel: "error", uniqueKeys: false });
}
