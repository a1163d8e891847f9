import { existsSync, realpathSync } from "node:fs";
import { delimiter, join } from "node:path";
import { succeeds } from "../run.js";

/**
 * In WSL, Remote - SSH and a dev container, `code` talks to a window elsewhere. It ignores `--user-data-dir` and
 * `--extensions-dir`, and so would install into the user's own profile.
 */
export function hasDesktopCode(env = process.env) {
  const program = env.PATH.split(delimiter)
    .map((folder) => join(folder, "code"))
    .find(existsSync);
  const isRemote =
    env.VSCODE_IPC_HOOK_CLI || env.WSL_DISTRO_NAME || (program && realpathSync(program).includes("remote-cli"));
  return program !== undefined && !isRemote && succeeds("code", ["--version"], { env });
}
