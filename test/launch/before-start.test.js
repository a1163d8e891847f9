import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { scratchFolder } from "../support/basics.js";
import { job } from "../support/stop-cases.js";
import { closeWorkers, createWorker, runOnce } from "../support/worker.js";

describe("seed files", () => {
  afterEach(closeWorkers);

  it("are copied before env files are read, by default into the worker's storage", async () => {
    const seedFiles = [{ from: ".env.example", to: ".env" }, { from: "data" }, { from: "optional" }];
    const { lines, folder } = await runOnce(
      { command: "echo $A; cat ${workerStorage}/data/deep/x", envFile: ".env", seedFiles },
      { files: { ".env.example": "A=1", "data/deep/x": "2" } },
    );
    assert.deepEqual(
      [lines("stdout"), readdirSync(folder).sort()],
      [
        ["1", "2"],
        [".env", ".env.example", "data"],
      ],
    );
  });

  it("keep a target unless told to overwrite it, and then replace it whole", async () => {
    const seedFiles = [
      { from: "new", to: "kept" },
      { from: "new", to: "replaced", overwrite: true },
      { from: "dir", to: "old-dir", overwrite: true },
    ];
    const files = { new: "new\n", kept: "old\n", replaced: "old\n", "dir/a": "", "old-dir/b": "" };
    assert.deepEqual(
      (await runOnce({ command: "cat kept replaced; ls old-dir", seedFiles }, { files })).lines("stdout"),
      ["old", "new", "a"],
    );
  });

  it("keep a target that is a link to elsewhere, and never write through it", async () => {
    for (const [overwrite, seen] of [
      [false, "mine"],
      [true, "seed"],
    ]) {
      const folder = scratchFolder({ seed: "seed\n", "../mine": "mine\n" });
      symlinkSync("../mine", join(folder, ".env"));
      assert.deepEqual(
        (
          await runOnce(
            { command: "cat .env ../mine", seedFiles: [{ from: "seed", to: ".env", overwrite }] },
            { folder },
          )
        ).lines("stdout"),
        [seen, "mine"],
      );
    }
  });

  const perTenant = [{ from: "fixtures/${env:TENANT}", to: "data/${env:TENANT}", overwrite: true }];
  const tenants = { "fixtures/a/seed.json": "", "data/b/precious.json": "", ".env.example": "TENANT=a" };
  const fromSeededFile = { envFile: ".env", seedFiles: [...perTenant, { from: ".env.example", to: ".env" }] };
  for (const [name, settings] of Object.entries({
    env: { env: { TENANT: "a" } },
    "a seeded env file": fromSeededFile,
  })) {
    it(`see the variables of ${name}, in a reset too`, async () => {
      const { worker, folder, lines } = await runOnce(
        { command: "ls data/*/*", seedFiles: perTenant, ...settings },
        { files: tenants },
      );
      assert.deepEqual(lines("stdout"), ["data/a/seed.json", "data/b/precious.json"]);
      assert.equal((await worker.launcher.planSeedReset())[0].to, join(folder, "data", "a"));
    });
  }

  it("block the start for an unset or empty variable in a target", async () => {
    for (const env of [{}, { TENANT: "" }]) {
      const { worker, folder } = createWorker({ command: "true", seedFiles: perTenant, env }, { files: tenants });
      assert.match((await worker.start()).error, /^TENANT is unset or empty/);
      assert.deepEqual(readdirSync(join(folder, "data")), ["b"]);
    }
  });

  it("leave the neighbours of a file that is no SQLite database", async () => {
    const files = { seed: "new", "seed-wal": "", trade: "old", "trade-journal": "mine\n" };
    const seedFiles = [{ from: "seed", to: "trade", overwrite: true }];
    assert.deepEqual((await runOnce({ command: "cat trade-*; ls trade*", seedFiles }, { files })).lines("stdout"), [
      "mine",
      "trade",
      "trade-journal",
    ]);
  });

  const REFUSED = {
    "a missing required source": [{ from: "gone", required: true }, /required seed file .*gone does not exist/],
    "a target outside": [{ from: "a", to: "../escaped" }, /not inside the folder/],
    "a target outside through a link": [{ from: "a", to: "link/escaped" }, /not inside the folder/],
    "the folder itself": [{ from: "dir", to: ".", overwrite: true }, /not inside the folder/],
    "a target that holds its source": [{ from: "dir/x", to: "dir", overwrite: true }, /overlap/],
    "a file over a folder": [{ from: "a", to: "dir", overwrite: true }, /is a file, but its target .* is a folder/],
    "a misspelt field": [{ from: "a", overwite: true }, /workerLoop\.seedFiles must be/],
  };
  for (const [name, [seed, message]] of Object.entries(REFUSED)) {
    it(`refuse ${name}, and copy nothing`, async () => {
      const { worker, folder } = createWorker(
        { command: "true", seedFiles: [{ from: "a", to: "first" }, seed] },
        { files: { a: "", "dir/x": "" } },
      );
      symlinkSync("..", join(folder, "link"));
      assert.match((await worker.start()).error, message);
      assert.deepEqual(
        [readdirSync(folder).sort(), readdirSync(join(folder, ".."))],
        [["a", "dir", "link"], ["project"]],
      );
    });
  }

  it("are reset while the worker is stopped, with the source's log and without the target's", async () => {
    const folder = scratchFolder();
    const source = new DatabaseSync(join(folder, "fixture.db"));
    source.exec("PRAGMA journal_mode = WAL; CREATE TABLE jobs (name); INSERT INTO jobs VALUES ('seeded')");
    const adds =
      "const db = new (require('node:sqlite').DatabaseSync)('live.db'); console.log(db.prepare('SELECT name FROM jobs').all().map((row) => row.name).join()); db.exec(`INSERT INTO jobs VALUES ('added')`); console.error('added'); setTimeout(() => db, 30000)";
    const { worker, lines, until } = createWorker(
      { command: ["node", "--no-warnings", "-e", adds], seedFiles: [{ from: "fixture.db", to: "live.db" }] },
      { folder },
    );
    const hasRun = (times) => until(() => lines("stderr").length === times && lines("stdout").length === times);
    await worker.start().then(() => hasRun(1));
    await worker.restart().then(() => hasRun(2));
    await worker.whileStopped("reset", async () => {
      assert.equal(worker.status.running, false);
      await worker.launcher.resetSeeds(await worker.launcher.planSeedReset());
    });
    await hasRun(3);
    source.close();
    assert.deepEqual(lines("stdout"), ["seeded", "seeded,added", "seeded"]);
  });
});

describe("preStart", () => {
  afterEach(closeWorkers);

  it("runs first, with the worker's variables, and may build the program", async () => {
    const preStart = String.raw`echo building $A && mkdir -p .venv/bin && printf '#!/bin/sh\necho built' > .venv/bin/w && chmod +x .venv/bin/w`;
    assert.deepEqual((await runOnce({ command: "w", preStart, env: { A: "1" } })).lines("stdout"), [
      "building 1",
      "built",
    ]);
  });

  for (const [preStart, message] of [
    ["echo 'no table' >&2; exit 2", /^preStart failed: exited with code 2: no table/],
    ["no-such-tool", /^preStart cannot run: "no-such-tool" was not found/],
    ["echo 'x", /^workerLoop\.preStart has a quote/],
  ]) {
    it(`blocks the start: ${preStart}`, async () => {
      const { worker, folder } = createWorker({ command: "touch ran", preStart });
      assert.match((await worker.start()).error, message);
      assert.equal(existsSync(join(folder, "ran")), false);
    });
  }

  it("is cancelled by Stop, with its tree", async () => {
    const { worker, folder, journal, journals } = createWorker({
      command: "touch ran",
      preStart: job("--child daemon"),
    });
    const started = worker.start();
    await journals("started", 2);
    const { state, error } = await worker.stop();
    assert.deepEqual(
      [state, error, (await started).state, journal().survivors(), existsSync(join(folder, "ran"))],
      ["stopped", undefined, "stopped", [], false],
    );
  });
});

describe("interceptors", () => {
  afterEach(closeWorkers);
  const appends = (letter) => (launch) => ({
    ...launch,
    env: { ...launch.env, ORDER: (launch.env.ORDER ?? "") + letter },
  });

  async function order(register, settings) {
    const { worker, interceptors, lines, reaches } = createWorker({
      command: "printenv ORDER",
      env: { ORDER: ">" },
      autoRestart: false,
      ...settings,
    });
    register(interceptors);
    await worker.start();
    await reaches("stopped");
    return [...lines("stdout"), ...lines().filter((line) => line.startsWith("Skipped"))];
  }

  it("run by priority, then in the order of registration, until disposed", async () => {
    const result = await order((interceptors) => {
      interceptors.register({ name: "b" }, appends("b"));
      interceptors.register({ name: "c" }, async (launch) => appends("c")(launch));
      interceptors.register({ name: "a", priority: 1 }, appends("a"));
      interceptors.register({ name: "gone" }, appends("!")).dispose();
    });
    assert.deepEqual(result, [">abc"]);
  });

  const FAULTS = {
    boom: () => {
      throw new Error("boom");
    },
    "it did not return a launch": () => undefined,
    "its args are not an array of strings": (launch) => ({ ...launch, args: [1] }),
    "its env is not an object of strings": (launch) => ({ ...launch, env: { A: "\0" } }),
    "it took longer than 1 s": (launch, { signal }) =>
      new Promise((resolve) => signal.addEventListener("abort", () => resolve(launch))),
  };
  for (const [reason, fault] of Object.entries(FAULTS)) {
    it(`are skipped, with their changes: ${reason}`, async () => {
      const result = await order(
        (interceptors) => {
          interceptors.register(
            { name: "bad" },
            (launch, context) => ((launch.env.ORDER = "spoilt"), fault(launch, context)),
          );
          interceptors.register({ name: "good" }, appends("a"));
        },
        { interceptorTimeoutMs: 1000 },
      );
      assert.deepEqual(result, [">a", `Skipped the interceptor "bad": ${reason}`]);
    });
  }

  it("have their own budget first", async () => {
    assert.deepEqual(await order((all) => all.register({ name: "slow", timeoutMs: 50 }, () => new Promise(() => {}))), [
      ">",
      'Skipped the interceptor "slow": it took longer than 50 ms',
    ]);
  });

  it("are aborted by Stop", async () => {
    const { worker, interceptors, until } = createWorker({ command: "true", interceptorTimeoutMs: 300_000 });
    let signal;
    interceptors.register({ name: "slow" }, (_launch, context) => new Promise(() => (signal = context.signal)));
    void worker.start();
    await until(() => signal);
    assert.deepEqual([(await worker.stop()).state, signal.aborted], ["stopped", true]);
  });
});

describe("Explain Launch", () => {
  afterEach(closeWorkers);

  it("names the step behind each change, masks secrets, and writes nothing", async () => {
    const files = { ".env.example": "API_TOKEN=hunter2-a\nDB_URL=postgres://app:hunter2-b@db/app", "lib.so": "" };
    const { worker, interceptors, folder } = createWorker(
      {
        command: "sleep --password hunter2-c $API_TOKEN --key=hunter2-d 'a b'",
        envFile: ".env",
        env: { QUEUE: "mail", STORE: "${workerStorage}" },
        payload: { secret: "hunter2-e" },
        preStart: "touch built",
        seedFiles: [{ from: ".env.example", to: ".env" }],
        "absurd.extensionPath": "lib.so",
      },
      { files },
    );
    interceptors.register({ name: "vault" }, (launch, { dryRun }) => ({
      ...launch,
      env: { ...launch.env, DRY: String(dryRun) },
    }));
    const text = await worker.launcher.explain();
    for (const pattern of [
      /Program.*\n {2}\/\S*bin\/sleep\n/,
      /\n {2}a b\n/,
      /envFile \.env\n {4}API_TOKEN=•+\n {4}DB_URL=postgres:\/\/app:•+@db\/app/,
      /workerLoop\.env\n {4}QUEUE=mail/,
      /"vault"\n {4}DRY=true/,
      /Would run preStart: touch built/,
    ]) {
      assert.match(text, pattern);
    }
    assert.doesNotMatch(text, /hunter2/);
    assert.deepEqual([readdirSync(folder).sort(), readdirSync(join(folder, ".."))], [Object.keys(files), ["project"]]);
  });

  it("says why a start would fail", async () => {
    assert.match(
      await createWorker({ command: "no-such-program" }).worker.launcher.explain(),
      /would fail\n {2}"no-such-program" was not found/,
    );
  });

  it("has our own log lines masked too, but not the worker's", async () => {
    const { lines, folder } = await runOnce({
      command: "DB_PASSWORD=hunter2 sh -c 'echo $0 | tee said >&2; exit 1' 'redis://:hun/t@er2@localhost:6379/0'",
    });
    assert.deepEqual(lines("stderr"), [readFileSync(join(folder, "said"), "utf8").trim()]);
    assert.doesNotMatch(lines("supervisor").join("\n"), /hun|er2/);
    assert.match(lines("supervisor")[0], /@localhost:6379\/0/);
  });
});
