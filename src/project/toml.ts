// A file of its own, so that the parser is loaded only for a project that has TOML.
export { parse } from "smol-toml";
