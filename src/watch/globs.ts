import { isAbsolute } from "node:path";
import picomatch from "picomatch/posix.js";
import { IGNORED_FOLDERS } from "../common/walk.ts";
import type { Env, Place } from "../launch/environment.ts";
import { relativePath } from "../common/paths.ts";
import { TEMPORARY_MARK } from "../launch/files.ts";
import { expand } from "../launch/editor-variables.ts";

const IGNORED_FILE =
  /(?:\.(?:log(?:\.\d+)?|pid|py[co]|sw[a-px]|tmp|tsbuildinfo|rdb|vsctmp)|\.(?:db|db3|sqlite3?)|-(?:wal|shm|journal)|~|(?:^|\/)(?:\.DS_Store|4913|\.#.*|\.eslintcache|celerybeat-schedule.*))$/;
/** Source folders go by these names too, so only those at the top are ignored. */
const IGNORED_AT_TOP = /^(?:logs?|tmp|storage\/(?:logs|framework)|bootstrap\/cache)\//;

/** Decides which files restart the worker. Paths are relative to the folder, with forward slashes. */
export class WatchGlobs {
  readonly #watched: { glob: string; matches: (path: string) => boolean }[];
  readonly #isExcluded: (path: string) => boolean;

  constructor(watch: string[], watchIgnore: string[], place: Place, env: Env) {
    const normal = (glob: string): string => {
      const expanded = expand(glob.replace(/^\$\{workspaceFolder\}[\\/]/, ""), place, env);
      const local = isAbsolute(expanded) ? relativePath(place.folder, expanded) : expanded;
      return (place.os === "win32" ? local.replaceAll("\\", "/") : local)
        .replace(/^\.\/|\/$/g, "")
        .replace(/^\.?$/, "**");
    };
    // A folder's name stands for all that is in it.
    const matcher = (globs: string[]): ((path: string) => boolean) =>
      picomatch(
        globs.flatMap((glob) => [glob, `${glob}/**`]),
        { dot: true, nocase: place.os !== "linux" },
      );
    const given = watch.filter(Boolean);
    const excluded = [
      ...watchIgnore.filter(Boolean),
      ...given.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1)),
    ];
    this.#watched = given
      .filter((glob) => !glob.startsWith("!"))
      .map(normal)
      .map((glob) => ({ glob, matches: matcher([glob]) }));
    this.#isExcluded = matcher(excluded.map(normal));
  }

  /** The folders outside the workspace folder that globs reach into. */
  get outsideFolders(): string[] {
    return [
      ...new Set(
        this.#watched.filter(({ glob }) => glob.startsWith("../")).map(({ glob }) => picomatch.scan(glob).base),
      ),
    ];
  }

  matches(path: string): boolean {
    return (
      !this.#isExcluded(path) &&
      this.#watched.some(({ glob, matches }) => matches(path) && !isIgnoredByDefault(path, glob))
    );
  }

  excludes(path: string): boolean {
    return this.#isExcluded(path);
  }

  /** Whether a glob spells the folder out. */
  names(folder: string): boolean {
    return this.#watched.some(({ glob }) => `${glob}/`.startsWith(`${folder}/`));
  }

  /** Whether a file in the folder could match. */
  reachesInto(folder: string): boolean {
    const path = `${folder}/`;
    const reaches = (glob: string): boolean => {
      const { base: name, isGlob } = picomatch.scan(glob);
      const base = `${name}/`;
      const goesDeeper = !isGlob || glob.includes("**") || glob.split("/").length > folder.split("/").length;
      return base.startsWith(path) || (goesDeeper && (base === "/" || path.startsWith(base)));
    };
    return (
      !this.#isExcluded(folder) && this.#watched.some(({ glob }) => reaches(glob) && !isIgnoredByDefault(path, glob))
    );
  }
}

/** The default ignores do not apply to a glob that itself names the ignored folder or kind of file. */
function isIgnoredByDefault(path: string, glob: string): boolean {
  const named = glob.split("/");
  const folders = path.split("/").slice(0, -1);
  if (
    path.includes(TEMPORARY_MARK) ||
    folders.some((folder) => IGNORED_FOLDERS.includes(folder) && !named.includes(folder))
  ) {
    return true;
  }
  return (
    (IGNORED_AT_TOP.test(path) && !IGNORED_AT_TOP.test(`${glob}/`)) ||
    (IGNORED_FILE.test(path) && !IGNORED_FILE.test(glob))
  );
}
