import assert from "node:assert/strict";
import { WatchGlobs } from "../../src/watch/globs.ts";
import { LoopGuard } from "../../src/watch/loop-guard.ts";

const place = { folder: "/my [app]", storage: "/s", home: "/h", os: "linux" };
const matching = (watch, ignore, paths) =>
  paths.filter((path) => new WatchGlobs(watch, ignore, place, {}).matches(path));

describe("watch globs", () => {
  it("ignore dependencies, version control, caches, logs and SQLite files", () => {
    const noise = [
      "node_modules/a/b.js",
      "pkg/.venv/x.py",
      ".git/HEAD",
      "a/__pycache__/x.pyc",
      "out.log",
      "log/dev.txt",
      "jobs.db",
      "a.sqlite3-wal",
      "data-shm",
      "x.db-journal",
      "w.js~",
      ".vscode/settings.json",
    ];
    assert.deepEqual(matching(["**/*"], [], [...noise, "src/log/format.js", ".env"]), ["src/log/format.js", ".env"]);
  });

  it("take an ignored place that a glob names", () => {
    assert.deepEqual(
      matching(
        ["node_modules/linked/**", "*.db"],
        [],
        ["node_modules/linked/a.js", "node_modules/linked/.git/x", "a.db"],
      ),
      ["node_modules/linked/a.js", "a.db"],
    );
  });

  it("read folders, ./, variables and exclusions", () => {
    const paths = ["src/a.ts", "src/gen/a.ts", "src/a.test.ts", "lib/b.js", "cfg/c.yml", "other/d.js"];
    assert.deepEqual(
      matching(["src/", "./lib/*.js", "${workspaceFolder}/cfg/**", "!src/gen"], ["**/*.test.ts"], paths),
      ["src/a.ts", "lib/b.js", "cfg/c.yml"],
    );
  });
});

describe("the loop guard", () => {
  const mutedAt = (writes) => {
    const guard = new LoopGuard();
    return (
      writes.findIndex(
        (write, run) =>
          guard.judge(run, [{ path: "state.json", offsetMs: 80, duringPreStart: false, ...write }]).length > 0,
      ) + 1
    );
  };
  const runs = (write) => Array.from({ length: 12 }, (_, run) => write(run));

  it("mutes a file that is written alike in every run", () => {
    assert.deepEqual(
      [
        mutedAt(runs(() => ({}))),
        mutedAt(runs(() => ({ duringPreStart: true }))),
        mutedAt(runs((run) => ({ path: `out-${17_000 + run}.json` }))),
      ],
      [5, 3, 5],
    );
  });

  it("leaves a person's edits alone", () => {
    assert.deepEqual(
      [
        mutedAt(runs((run) => ({ offsetMs: [4000, 30_000, 9000][run % 3] }))),
        mutedAt(runs((run) => ({ path: `${"ab"[run % 2]}.js` }))),
      ],
      [0, 0],
    );
  });
});
