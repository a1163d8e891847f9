// Projects that have the real tools installed, in a folder whose path has a space.
import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { PYTHON } from "../../scripts/system-packages.js";
import { fixture, root, scratchFolder, writeFiles } from "./basics.js";

const installed = join(root, "test", "tools", "node_modules");

/** Keeps each tool from looking for updates or reporting its use. */
export const QUIET_TOOLS = {
  NO_UPDATE_NOTIFIER: "1",
  npm_config_update_notifier: "false",
  pnpm_config_update_notifier: "false",
  pnpm_config_verify_deps_before_run: "false",
  TURBO_TELEMETRY_DISABLED: "1",
  TURBO_NO_UPDATE_NOTIFIER: "1",
  DO_NOT_TRACK: "1",
  NX_DAEMON: "false",
  NX_NO_CLOUD: "true",
  PM2_DISABLE_VERSION_CHECK: "true",
  DENO_NO_UPDATE_CHECK: "1",
  COMPOSER_ALLOW_SUPERUSER: "1",
  COMPOSER_DISABLE_NETWORK: "1",
  PDM_CHECK_UPDATE: "false",
  PDM_IGNORE_SAVED_PYTHON: "1",
  POETRY_VIRTUALENVS_CREATE: "false",
};

export function toolProject({ script = "", files = {} }) {
  const folder = scratchFolder({}, "My Projects");
  cpSync(fixture("drains"), folder, { recursive: true });
  cpSync(fixture("drains/w.js"), join(folder, "w.ts"));
  writeFiles(folder, {
    "package.json": { name: "shop", scripts: { worker: script, inner: "node w.js", idle: "sleep 100" } },
    "tsconfig.json": {
      compilerOptions: { module: "commonjs", noCheck: true, outDir: "dist", types: [], lib: ["es5"] },
      files: ["w.ts"],
    },
    ".env": "A=1\n",
    "node_modules/.bin/python3": `#!/bin/sh\nexec ${PYTHON} "$@"`,
    ...files,
  });
  mkdirSync(join(folder, "node_modules", ".bin"), { recursive: true });
  for (const name of readdirSync(installed).filter((entry) => !entry.startsWith("."))) {
    symlinkSync(join(installed, name), join(folder, "node_modules", name));
  }
  for (const name of readdirSync(join(installed, ".bin"))) {
    symlinkSync(join(installed, ".bin", name), join(folder, "node_modules", ".bin", name));
  }
  return folder;
}

/** Has the package that npm or pnpm 10 uses write shims, which name a script by way of `..`. */
export async function writeShims(folder, writer) {
  const module = createRequire(join(installed, "any.js"))(writer);
  const modules = join(folder, "node_modules");
  for (const [name, script] of Object.entries({ tsx: "dist/cli.mjs", nodemon: "bin/nodemon.js" })) {
    await (module.cmdShim ?? module)(join(modules, name, script), join(modules, "shims", name));
  }
  // npm's shim for sh is meant for Git Bash, and finds Node only beside itself.
  symlinkSync(process.execPath, join(modules, "shims", "node"));
}
