import assert from "node:assert/strict";
import { join } from "node:path";
import { closeWorkers, createWorker, runOnce } from "../support/worker.js";

const CLEAN = "# settings\nexport QUEUE=mail # the default\nNAME='Zoë #1'\n\nKEY=\"line one\nline two\"\nEMPTY=\n";
const VALUES = { QUEUE: "mail", NAME: "Zoë #1", KEY: "line one\nline two", EMPTY: "" };
const print = (...names) => ["node", "-p", `JSON.stringify(process.env, ${JSON.stringify(names)})`];
const utf16 = (text) => Buffer.from(text, "utf16le");

async function seen(settings, files, ...names) {
  const { lines, worker } = await runOnce({ command: print(...names), ...settings }, { files });
  assert.equal(worker.status.error, undefined);
  return [JSON.parse(lines("stdout")[0]), lines("supervisor").filter((line) => line.startsWith("Warning"))];
}

describe("the environment", () => {
  afterEach(closeWorkers);

  const SAVED_AS = {
    "UTF-8": CLEAN,
    "UTF-8 with a mark": `\ufeff${CLEAN.slice(11)}`,
    CRLF: CLEAN.replaceAll("\n", "\r\n"),
    "UTF-16 LE with CRLF": utf16(`\ufeff${CLEAN.replaceAll("\n", "\r\n")}`),
    "UTF-16 BE": utf16(`\ufeff${CLEAN}`).swap16(),
    "UTF-16 without a mark": utf16(CLEAN),
    "half a megabyte of blank lines": `${"\n".repeat(500_000)}${CLEAN}`,
  };
  for (const [name, content] of Object.entries(SAVED_AS)) {
    it(`reads an env file saved as ${name}`, async () =>
      assert.deepEqual(await seen({ envFile: ".env" }, { ".env": content }, ...Object.keys(VALUES)), [VALUES, []]));
  }

  const REFUSED = {
    missing: [{}, /does not exist\. Create it/],
    "in a legacy code page": [
      { ".env": Buffer.from(CLEAN, "latin1") },
      /is not UTF-8 or UTF-16 text\. Save it as UTF-8/,
    ],
    "over 1 MB": [{ ".env": `A=${"x".repeat(1024 * 1024)}` }, /is over 1 MB/],
    "a folder": [{ ".env/pyvenv.cfg": "" }, /is not a file/],
  };
  for (const [name, [files, message]] of Object.entries(REFUSED)) {
    it(`names an env file that is ${name}`, async () => {
      const { worker, folder } = createWorker({ command: "true", envFile: ".env" }, { files });
      const { error } = await worker.start();
      assert.match(error, message);
      assert.ok(error.includes(join(folder, ".env")));
    });
  }

  for (const [text, warning] of [
    ["A=1\nhunter2", /line 2, is not NAME=value/],
    ['A="hunter2\nB=1', /line 1: the quote in A is never closed/],
    ["A=hunter2#3", /line 1: the value of A ends at its #/],
  ]) {
    it(`warns of a line that dotenv would misread in silence: ${JSON.stringify(text)}`, async () => {
      const [, [line]] = await seen({ envFile: ".env" }, { ".env": text });
      assert.match(line, warning);
      assert.doesNotMatch(line, /hunter2/);
    });
  }

  it("warns of every such line", async () => {
    const [, warnings] = await seen({ envFile: ".env" }, { ".env": "oops\nA=1#2\nB=ok\nagain" });
    assert.deepEqual(
      warnings.map((line) => /line (\d)/.exec(line)[1]),
      ["1", "2", "4"],
    );
  });

  it("lets later files win, and env over all", async () => {
    const settings = { envFile: ["a.env", "${workspaceFolder}/b.env"], env: { C: 3, HOME: null } };
    assert.deepEqual(
      (await seen(settings, { "a.env": "A=1\nB=1\nC=1", "b.env": "B=2\nC=2" }, "A", "B", "C", "HOME"))[0],
      { A: "1", B: "2", C: "3" },
    );
  });

  it("carries the protocol's variables", async () => {
    const names = ["WORKER_LOOP", "WORKER_LOOP_PAYLOAD", "WORKER_LOOP_HEARTBEAT_MS", "WORKER_LOOP_CRASH_AT"];
    assert.deepEqual((await seen({}, {}, ...names))[0], { WORKER_LOOP: "1" });
    assert.deepEqual(
      (await seen({ payload: { in: "${workspaceFolderBasename}" }, heartbeatTimeoutMs: 9000 }, {}, ...names))[0],
      {
        WORKER_LOOP: "1",
        WORKER_LOOP_PAYLOAD: '{"in":"project"}',
        WORKER_LOOP_HEARTBEAT_MS: "9000",
      },
    );
  });

  for (const tools of ["node_modules/.bin", ".venv/bin", "venv/bin"]) {
    it(`puts ${tools} first on PATH`, async () => {
      assert.deepEqual(
        (await runOnce({ command: "ls" }, { files: { [`${tools}/ls`]: "#!/bin/sh\necho ours" } })).lines("stdout"),
        ["ours"],
      );
    });
  }
});
