// Runs the Windows checks: natively on Windows, and on Linux with Windows' Node under Wine.
import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { forOtherNode } from "./bundles.js";
import { fetchNode } from "./fetch-node.js";
import { install } from "./install.js";
import { installIntoNewFolder } from "./npm.js";
import { cacheFolder, root, run } from "./run.js";
import { requirePackages } from "./system-packages.js";

await import("./build.js");
install(join(root, "test", "tools"));
// As deep as the source, which finds the project's root by its own place.
const checks = join(root, ".cache", "windows", "checks.mjs");
await build(forOtherNode("test/windows/checks.js", checks));

if (process.platform === "win32") run(process.execPath, [checks]);
else underWine();

function underWine() {
  requirePackages("wine");
  const home = join(cacheFolder, "wine");
  const node = fetchNode("22", "win32");
  const env = {
    ...process.env,
    WINEPREFIX: join(home, "prefix"),
    WINEDEBUG: "-all",
    WINEDLLOVERRIDES: "mscoree,mshtml=",
    UNDER_WINE: "1",
  };
  env.WINDOWS_TOOLS = `Z:${join(home, "node_modules")}`;
  if (!existsSync(join(home, "node_modules", "tsx"))) {
    installIntoNewFolder(home, "--force", "--os=win32", "npm@10", "tsx@4");
  }
  run("wine", ["winecfg", "-v", "win10"], { env, stdio: "ignore" });

  // Under Wine, Node can write to a file but not to the pipe or terminal that it inherits.
  const path = join(home, "output.log");
  const output = openSync(path, "w");
  try {
    run("wine", [node, checks], { env, stdio: ["ignore", output, output], timeout: 600_000 });
  } finally {
    closeSync(output);
    console.log(readFileSync(path, "utf8"));
  }
}
