import { readFile, stat } from "node:fs/promises";
import { isAbsolute, relative, sep } from "node:path";

const MAX_TEXT_FILE_BYTES = 1024 * 1024;
/** In the name of a copy that is not whole yet. */
export const TEMPORARY_MARK = ".worker-loop-";

export async function kindOf(path: string): Promise<"file" | "folder" | "other" | "missing"> {
  const info = await stat(path).catch(() => undefined);
  return !info ? "missing" : info.isFile() ? "file" : info.isDirectory() ? "folder" : "other";
}

/** With forward slashes on every system. */
export function relativePath(folder: string, path: string): string {
  return relative(folder, path).split(sep).join("/");
}

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== "" && way.split(sep)[0] !== ".." && !isAbsolute(way);
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, with LF line ends. The error is a clause about the file. */
export async function readText(path: string): Promise<string> {
  const info = await stat(path).catch(() => undefined);
  if (!info) throw new Error("does not exist");
  if (!info.isFile()) throw new Error("is not a file");
  if (info.size > MAX_TEXT_FILE_BYTES) throw new Error("is over 1 MB");
  const bytes = await readFile(path).catch(() => Promise.reject(new Error("may not be read")));
  const text = decode(bytes);
  if (text === undefined || text.includes("\0")) throw new Error("is not UTF-8 or UTF-16 text");
  return text.replace(/\r\n?/g, "\n");
}

function decode(bytes: Buffer): string | undefined {
  // Without a mark, the first character is ASCII, so its zero byte tells the order.
  const [first, second] = bytes;
  const encoding = first === 0xff || second === 0 ? "utf-16le" : first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** For files that we only look at for hints. A legacy code page still has its ASCII words. */
export async function readTextOrNothing(path: string): Promise<string> {
  try {
    return await readText(path);
  } catch (error) {
    return String(error).includes("UTF-8") ? (await readFile(path, "latin1").catch(() => "")).replace(/\r\n?/g, "\n") : "";
  }
}
