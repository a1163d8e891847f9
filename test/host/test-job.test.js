import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { journal, writeFiles } from "../support/basics.js";
import { recipe, recipeProject } from "../support/recipes.js";
import { useRedis } from "../support/servers.js";
import {
  configure,
  folder,
  lines,
  logs,
  loop,
  reaches,
  reset,
  saveInEditor,
  starts,
  until,
  vscode,
  watcherIsQuiet,
  worker,
} from "./workspace.js";

const IDLE = "console.log('up'); setTimeout(() => {}, 60000);";

describe("the whole loop:", () => {
  const redis = useRedis();
  afterEach(reset);

  for (const [database, [name, file, good, bad]] of [
    ["BullMQ", "bullmq.mjs", 'return write("hello")', 'throw new Error("no customer")'],
    ["Celery", "jobs.py", 'write("hello")', 'raise ValueError("no customer")'],
  ].entries()) {
    it(`on ${name}, a failing test job marks its line, and a save runs it again and clears the mark`, async () => {
      recipeProject(`redis://127.0.0.1:${redis.port}/${database}`, folder);
      const mended = readFileSync(join(folder, file), "utf8");
      const marks = () =>
        vscode.languages
          .getDiagnostics(vscode.Uri.file(join(folder, file)))
          .filter(({ source }) => source === "Worker");
      await configure({ ...recipe(name), testJobOnSave: true }, { [file]: mended.replace(good, bad) });
      await watcherIsQuiet();
      await worker.start();
      await reaches("running");
      assert.deepEqual(await loop("runTestJob"), { code: 0 });
      const { range } = await until(() => marks()[0]);
      assert.ok(mended.split("\n")[range.start.line].includes(good));

      await saveInEditor(file, mended);
      await until(() => journal(folder).count("hello") === 1, 30_000);
      await reaches("running");
      const jobs = lines().filter((line) => line.startsWith("Running the test job"));
      assert.deepEqual([marks(), worker.getStatus().errors, jobs.length], [[], undefined, 2]);
    });
  }

  it("with no watch, a save and an install each make the worker outdated, and restart nothing", async () => {
    await configure({ command: "node plain.js" }, { "plain.js": IDLE, "yarn.lock": "1" });
    await worker.start();
    await logs(/^up$/);
    await saveInEditor("plain.js", `${IDLE}\n`);
    await until(() => worker.getStatus().outdated === "plain.js");
    writeFiles(folder, { "yarn.lock": "2" });
    await until(() => worker.getStatus().outdated === "yarn.lock");
    assert.equal(starts(), 1);
  });

  it("an install restarts a worker that watches its lock file once", async () => {
    await configure({ command: "node all.js", watch: ["**/*"] }, { "all.js": IDLE });
    await watcherIsQuiet();
    await worker.start();
    await watcherIsQuiet();
    writeFiles(folder, { "package-lock.json": "{}" });
    await logs(/^Restarting: package-lock\.json changed$/);
    await watcherIsQuiet();
    assert.equal(starts(), 2);
  });

  it("another copy is in the status until it ends", async () => {
    await configure({ command: "node twice.js" }, { "twice.js": IDLE });
    const copy = spawn("node", ["./twice.js"], { cwd: folder, stdio: "ignore" });
    await worker.start();
    assert.deepEqual(await until(() => worker.getStatus().otherCopies), [copy.pid]);
    copy.kill();
    await until(() => !("otherCopies" in worker.getStatus()));
  });
});
