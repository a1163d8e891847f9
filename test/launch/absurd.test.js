import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { getLoadablePath } from "sqlite-vec";
import { fixture, writeFiles } from "../support/basics.js";
import { closeWorkers, createWorker, runOnce } from "../support/worker.js";

const isMac = process.platform === "darwin";
const LIBRARY = isMac ? "libabsurd.dylib" : "libabsurd.so";
const BUILT = `target/release/${LIBRARY}`;
const APP_DATABASE = `${isMac ? "Library/Application Support" : ".local/share"}/ing.isbuild.absurd-sqlite-standalone/absurd-sqlite.db`;

/** The two paths that a worker gets, relative to its folder. */
async function paths(settings, files, homeFiles = {}) {
  const command = 'echo "$ABSURD_DATABASE_PATH"; echo "$ABSURD_DATABASE_EXTENSION_PATH"';
  const { worker, place, folder, lines, reaches } = createWorker(
    { command, autoRestart: false, ...settings, env: { XDG_DATA_HOME: null, ...settings.env } },
    { files },
  );
  writeFiles(place.home, homeFiles);
  await worker.start();
  await reaches("stopped");
  return (
    worker.status.error ??
    lines("stdout").map((path) => path && (path.startsWith("/") ? relative(folder, path) : "not absolute"))
  );
}

describe("Absurd SQLite", () => {
  afterEach(closeWorkers);
  const on = { "absurd.mode": "on" };

  it("gives a worker a database and a library that it can really open", async () => {
    const { lines, folder } = await runOnce({
      command: ["node", fixture("absurd.cjs")],
      "absurd.databasePath": "data/new/jobs.db",
      "absurd.extensionPath": getLoadablePath(),
    });
    assert.match(lines("stdout")[0], /^library v\d/);
    assert.ok(existsSync(join(folder, "data/new/jobs.db")));
  });

  it("leaves other workers alone, and any worker when it is off", async () => {
    assert.deepEqual(await paths({}, { "package.json": { name: "absurd" }, [BUILT]: "" }), ["", ""]);
    assert.deepEqual(await paths({ "absurd.mode": "off", "absurd.databasePath": "a.db" }, {}), ["", ""]);
  });

  it("turns itself on for a mention", async () => {
    const expected = ["../storage/absurd-sqlite.db", BUILT];
    assert.deepEqual(
      await paths({}, { "package.json": { dependencies: { "@absurd-sqlite/sdk": "1" } }, [BUILT]: "" }),
      expected,
    );
    assert.deepEqual(
      await paths(
        {},
        { "pyproject.toml": Buffer.from('\ufeffdependencies = ["absurd-sqlite"]', "utf16le"), [BUILT]: "" },
      ),
      expected,
    );
    assert.match(await paths({ command: "npx absurd-worker" }, {}), /library was not found/);
  });

  it("takes the database from the setting, the variable, and then the desktop app", async () => {
    const env = { ABSURD_DATABASE_PATH: "env.db" };
    const database = async (settings) =>
      (await paths({ ...on, ...settings }, { [BUILT]: "" }, { [APP_DATABASE]: "" }))[0];
    assert.deepEqual(
      [await database({ env, "absurd.databasePath": "set.db" }), await database({ env }), await database({})],
      ["set.db", "env.db", `../home/${APP_DATABASE}`],
    );
  });

  it("takes the library from the setting, the variables, and then the newest in the cache", async () => {
    const cached = (version) => `.cache/absurd-sqlite/extensions/${version}/${LIBRARY}`;
    const library = async (settings) =>
      (
        await paths(
          { ...on, ...settings },
          { "set.so": "", "a.so": "", "b.so": "" },
          { [cached("v0.9.0")]: "", [cached("v0.10.0")]: "" },
        )
      )[1];
    const sdk = { ABSURD_SQLITE_EXTENSION_PATH: "b.so" };
    const both = { ...sdk, ABSURD_DATABASE_EXTENSION_PATH: "a.so" };
    assert.deepEqual(
      [
        await library({ env: both, "absurd.extensionPath": "set.so" }),
        await library({ env: both }),
        await library({ env: sdk }),
        await library({}),
      ],
      ["set.so", "a.so", "b.so", `../home/${cached("v0.10.0")}`],
    );
  });

  it("blocks the start without a library, and lists where it looked", async () => {
    assert.match(
      await paths(on, {}),
      /Looked in: .*ABSURD_SQLITE_EXTENSION_PATH.*target\/debug.*\.cache\/absurd-sqlite/,
    );
    assert.match(await paths({ "absurd.extensionPath": "typo.so" }, { [BUILT]: "" }), /Looked in: \S*typo\.so$/);
  });
});
