import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fixture, scratchFolder } from "../support/basics.js";
import { closeWorkers, runOnce } from "../support/worker.js";

const TABLES =
  "new (require('node:sqlite').DatabaseSync)(process.env.ABSURD_DATABASE_PATH).prepare('SELECT count(*) AS n FROM sqlite_master').get().n";

function settingsWith(...flags) {
  const library = join(scratchFolder(), "libabsurd.so");
  execFileSync("cc", ["-shared", "-fPIC", ...flags, "-o", library, fixture("absurd-library.c")]);
  return {
    command: ["node", "-p", `'tables: ' + ${TABLES}`],
    "absurd.extensionPath": library,
    env: { XDG_DATA_HOME: null },
  };
}

describe("Absurd's migrations", () => {
  afterEach(closeWorkers);

  it("are applied to the database that we create, once", async () => {
    const { worker, lines, place, until } = await runOnce(settingsWith());
    await worker.start();
    await until(() => lines("stdout").length === 2);
    const ours = lines("supervisor").filter((line) => line.includes("migrations"));
    assert.deepEqual(
      [lines("stdout"), ours.length, readdirSync(place.storage)],
      [["tables: 1", "tables: 1"], 1, ["absurd-sqlite.db"]],
    );
  });

  it("are never applied to a database that the user has named", async () => {
    const settings = settingsWith();
    for (const naming of [
      { "absurd.databasePath": "${workerStorage}/absurd-sqlite.db" },
      { env: { ABSURD_DATABASE_PATH: "mine.db" } },
    ]) {
      assert.deepEqual((await runOnce({ ...settings, ...naming })).lines("stdout"), ["tables: 0"]);
    }
  });

  it("give a warning when the library crashes, and the worker starts all the same", async () => {
    const { lines, place } = await runOnce(settingsWith("-DCRASHES"));
    assert.match(lines()[0], /^Warning: Absurd's migrations were not applied \(.*SIGABRT\)/);
    assert.deepEqual([lines("stdout"), readdirSync(place.storage)], [["tables: 0"], ["absurd-sqlite.db"]]);
  });
});
