import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const root = join(fileURLToPath(import.meta.url), "..", "..", "..");
/** Inside an extension host, `process.execPath` is the editor. */
export const node = process.env.TEST_NODE ?? process.execPath;
export const fixture = (name) => join(root, "test", "fixtures", name);

/** Resolves to the first truthy result. Past the limit it fails, with the last error or `context()`. */
export async function until(condition, { within = 15_000, context = () => "" } = {}) {
  let failure;
  for (const deadline = performance.now() + within; performance.now() < deadline;) {
    const askedAt = performance.now();
    try {
      const result = await condition();
      if (result) return result;
    } catch (error) {
      failure = error;
    }
    // A question to a browser costs CPU that the editor needs, so a slow one is asked less often.
    await sleep(Math.min(10 + 4 * (performance.now() - askedAt), 200));
  }
  throw new Error(`Still false after ${within} ms: ${condition}\n${failure ?? ""}\n${await context()}`);
}

const scratches = [];
process.once("exit", () => scratches.forEach((path) => rmSync(path, { recursive: true, force: true, maxRetries: 3 })));

export function scratchFolder(files = {}, name = "project") {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "wl-")));
  scratches.push(scratch);
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFiles(folder, files);
  return folder;
}

/** A file that starts with #! is made executable, and a plain object is written as JSON. */
export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const data = typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content);
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), data, { mode: String(data).startsWith("#!") ? 0o755 : 0o644 });
  }
}

export function linesOf(path) {
  try {
    return readFileSync(path, "utf8").split("\n").filter(Boolean);
  } catch {
    return [];
  }
}

/** Asks the system, and not the code under test. A zombie counts as gone. */
export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return (
      process.platform === "win32" ||
      !execFileSync("/bin/ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" })
        .trim()
        .startsWith("Z")
    );
  } catch {
    return false;
  }
}

/** What the fixtures of a folder have written to its journal: one `pid event` a line. */
export function journal(folder) {
  const entries = linesOf(join(folder, "journal.log")).map((line) => ({
    pid: Number(line.split(" ", 1)[0]),
    event: line.slice(line.indexOf(" ") + 1),
  }));
  const pidsOf = (event) => entries.filter((entry) => entry.event === event).map(({ pid }) => pid);
  const pids = [...new Set(entries.map(({ pid }) => pid))];
  return { entries, pidsOf, count: (event) => pidsOf(event).length, survivors: () => pids.filter(isAlive) };
}
