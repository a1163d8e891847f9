// The npm package code-server is VS Code's workbench and Node extension host, shown in a browser.
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { installIntoNewFolder, installWithoutScripts } from "../npm.js";
import { cacheFolder, run } from "../run.js";

const VERSION = "4.139.1";

const NATIVE_MODULES = ["@vscode/spdlog", "@vscode/native-watchdog"];

/** Installs the browser-hosted VS Code once, and returns its entry script. */
export function installCodeServer() {
  // Its native modules work only with the major version of Node that they were built for.
  const folder = join(cacheFolder, `code-server-${VERSION}-node-${parseInt(process.versions.node)}`);
  const home = join(folder, "node_modules", "code-server");
  const doneMark = join(folder, "installed");
  if (!existsSync(doneMark)) {
    if (process.platform === "win32") {
      throw new Error("The browser-hosted VS Code does not run on Windows. Install desktop VS Code.");
    }
    console.log(`Installing the browser-hosted VS Code into ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    installIntoNewFolder(folder, `code-server@${VERSION}`);
    const vscode = join(home, "lib", "vscode");
    for (const cwd of [vscode, join(vscode, "extensions")]) {
      // npm 12 reads the pinned versions only under this name.
      renameSync(join(cwd, "npm-shrinkwrap.json"), join(cwd, "package-lock.json"));
      installWithoutScripts(cwd, "--omit=dev");
    }
    buildNativeModules(vscode);
    writeFileSync(doneMark, "");
  }
  return join(home, "out", "node", "entry.js");
}

function buildNativeModules(folder) {
  // npm 12 runs the install scripts only of the packages that the manifest allows.
  const manifest = join(folder, "package.json");
  const allowScripts = Object.fromEntries(NATIVE_MODULES.map((name) => [name, true]));
  writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, "utf8")), allowScripts }));
  // Without this, node-gyp would download headers, and those of the Node that runs npm.
  const nodeHome = join(process.execPath, "..", "..");
  const include = join(nodeHome, "include");
  // CPATH is for conda-forge's Node, which has libuv's headers beside its own folder.
  const CPATH = [process.env.CPATH, include].filter(Boolean).join(delimiter);
  const headers = existsSync(join(include, "node")) && { npm_config_nodedir: nodeHome, CPATH };
  run("npm", ["rebuild", "--loglevel=error", ...NATIVE_MODULES], { cwd: folder, env: { ...process.env, ...headers } });
}
