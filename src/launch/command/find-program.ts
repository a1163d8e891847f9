import { access, constants, lstat, stat } from "node:fs/promises";
import { resolve } from "node:path";
import type { Launch } from "../../api.js";
import { codeOf, StartError } from "../../common/errors.ts";
import { getVariable, type Place } from "../environment.ts";
import { pathKind } from "../files.ts";

export function pathDelimiter({ os }: Place): string {
  return os === "win32" ? ";" : ":";
}

/** The Store's Python is an app execution alias, which runs, though `stat` gives EACCES for it. */
async function kindOnWindows(path: string): ReturnType<typeof pathKind> {
  const fault = await stat(path).then(() => undefined, codeOf);
  if (fault === undefined || fault === "ENOENT") return pathKind(path);
  return lstat(path).then(
    () => "file",
    () => "missing",
  );
}

/** The file that the shell would run for this name. */
export async function findProgram(
  name: string,
  { cwd, env }: Pick<Launch, "cwd" | "env">,
  place: Place,
): Promise<string> {
  const isWindows = place.os === "win32";
  const isPath = (isWindows ? /[\\/:]/ : /\//).test(name);
  const searchPath = (getVariable(env, "PATH", place) ?? "/usr/bin:/bin").split(pathDelimiter(place));
  const searched = isWindows ? [cwd, ...searchPath] : searchPath;
  const unquoted = searched.map((folder) => folder.replace(/^"(.*)"$/, "$1"));
  const folders = isPath ? [cwd] : [...new Set(unquoted.map((folder) => resolve(cwd, folder)))];
  // npm puts an sh script with no ending beside each .cmd shim, so a bare name needs an ending.
  const pathExt = (getVariable(env, "PATHEXT", place) ?? ".COM;.EXE;.BAT;.CMD")
    .toLowerCase()
    .split(";")
    .filter(Boolean);
  const windowsEndings = /\.\w+$/.test(name) ? ["", ...pathExt] : pathExt;
  const endings = isWindows ? windowsEndings : [""];

  const candidates = folders.flatMap((folder) => endings.map((ending) => resolve(folder, name + ending)));
  const kinds = await Promise.all(candidates.map(isWindows ? kindOnWindows : pathKind));
  const files = candidates.filter((_path, index) => kinds[index] === "file");
  for (const file of files) {
    if (
      isWindows ||
      (await access(file, constants.X_OK).then(
        () => true,
        () => false,
      ))
    ) {
      return file;
    }
  }

  if (files.length > 0) {
    throw new StartError(
      `${files[0]} is not executable. Run chmod +x on it, or put its interpreter before it.`,
      "setCommand",
    );
  }
  if (isPath && kinds[0] === "folder") {
    throw new StartError(`${candidates[0]} is a folder, not a program. Correct the command.`, "setCommand");
  }
  const notFound = `"${name}" was not found. Install it, or correct the command.`;
  if (isPath) throw new StartError(`${notFound} Looked for: ${resolve(cwd, name)}`, "setCommand");
  throw Object.assign(new StartError(notFound, "setCommand"), { details: `Looked in: ${folders.join(", ")}` });
}
