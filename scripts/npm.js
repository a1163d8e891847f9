// Installs what no lock file of ours lists. It runs on Node 20, before anything is installed.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "./run.js";

export function installWithoutScripts(folder, ...args) {
  run("npm", ["install", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error", ...args], { cwd: folder });
}

/** The empty manifest keeps npm from installing into a project above the folder. */
export function installIntoNewFolder(folder, ...args) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), "{}");
  installWithoutScripts(folder, ...args);
}
