import { stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isInside, relativePath } from "../common/paths.ts";
import { isLibrary } from "../common/libraries.ts";
import type { Position } from "./runtimes.ts";

/** A Java trace names a file by its package, which starts in one of these. */
const JAVA_SOURCE_ROOTS = ["", "src", "src/main/java", "src/main/kotlin", "src/main/scala"];

/** The file that a position in the output means, if it exists. Relative paths are tried from each base. */
export async function findFile(name: string, bases: string[]): Promise<string | undefined> {
  const roots = /\.(?:java|kt|scala)$/.test(name) ? JAVA_SOURCE_ROOTS : [""];
  for (const base of bases.flatMap((folder) => roots.map((root) => join(folder, root)))) {
    try {
      const path = name.startsWith("file:") ? fileURLToPath(name) : resolve(base, name);
      // Merely looking at a UNC path that a worker has printed would reach out to its host.
      if (path.startsWith("\\\\") && !isInside(base, path)) continue;
      if ((await stat(path)).isFile()) return path;
    } catch {
      continue;
    }
  }
  return undefined;
}

/** The first frame in the user's own code, with an absolute path. */
export async function firstOwnFrame(frames: Position[], bases: string[]): Promise<Position | undefined> {
  const own: Position[] = [];
  for (const frame of frames.slice(0, 100)) {
    const file = await findFile(frame.file, bases);
    if (file === undefined) continue;
    const base = bases.find((folder) => isInside(folder, file));
    if (isLibrary(base === undefined ? file : relativePath(base, file))) continue;
    if (base !== undefined) return { ...frame, file };
    own.push({ ...frame, file });
  }
  return own[0];
}
