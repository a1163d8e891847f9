// The npm package code-server is VS Code's workbench and Node extension host, shown in a browser.
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { root, run } from "../run.js";

const VERSION = "4.139.1";

export const cacheFolder = process.env.WORKER_LOOP_CACHE ?? join(homedir(), ".cache", "worker-loop-dev");

/** Installs the browser-hosted VS Code once, and returns its entry script. */
export function installCodeServer() {
  const folder = join(cacheFolder, `code-server-${VERSION}`);
  const home = join(folder, "node_modules", "code-server");
  const doneMark = join(folder, "installed");
  if (!existsSync(doneMark)) {
    if (process.platform === "win32") {
      throw new Error("The browser-hosted VS Code does not run on Windows. Install desktop VS Code.");
    }
    console.log(`Installing the browser-hosted VS Code into ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "package.json"), "{}");
    const quiet = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
    const vscode = join(home, "lib", "vscode");
    run("npm", ["install", ...quiet, `code-server@${VERSION}`], { cwd: folder });
    run("npm", ["install", ...quiet, "--omit=dev"], { cwd: vscode });
    run("npm", ["install", ...quiet, "--omit=dev"], { cwd: join(vscode, "extensions") });
    const env = { ...process.env, npm_config_nodedir: nodeHeaders() };
    run("npm", ["rebuild", "--loglevel=error", "@vscode/spdlog", "@vscode/native-watchdog"], { cwd: vscode, env });
    writeFileSync(doneMark, "");
  }
  return join(home, "out", "node", "entry.js");
}

// Native modules must be built for the project's Node 24, whatever the system has.
function nodeHeaders() {
  const packages = join(root, "node_modules", "node", "node_modules");
  return readdirSync(packages)
    .map((name) => join(packages, name))
    .find((folder) => existsSync(join(folder, "include")));
}
