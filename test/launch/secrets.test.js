import assert from "node:assert/strict";
import { closeWorkers, createWorker, runOnce } from "../support/worker.js";

const SECRET = "hunter2-0123456789abcdefghijklmnopqrstuv";

describe("secrets", () => {
  afterEach(closeWorkers);

  for (const command of [["w", "--password", SECRET, 5], { line: `w --password ${SECRET}` }]) {
    it(`stay out of the error for a wrong command: ${Array.isArray(command) ? "an array" : "an object"}`, async () => {
      const { error } = await createWorker({ command }).worker.start();
      assert.match(
        error,
        /^workerLoop\.command must be a string or an array of strings, (?:which item 4 does not fit|not an object)\.$/,
      );
    });
  }

  const CUT = {
    "a last line": `console.error("x".repeat(162) + process.env.API_TOKEN); process.exit(1)`,
    "an error": `throw new Error("x".repeat(255) + process.env.API_TOKEN)`,
    "a malformed message": `console.log("::worker::message {" + "x".repeat(50) + process.env.API_TOKEN)`,
  };
  for (const [name, program] of Object.entries(CUT)) {
    it(`are masked before ${name} is shortened`, async () => {
      const { lines, worker } = await runOnce(
        { command: "node w.js", env: { API_TOKEN: SECRET } },
        { files: { "w.js": program } },
      );
      const ours = [...lines("supervisor"), worker.status.lastExit.cause].join("\n");
      assert.match(ours, /xxx•/);
      assert.doesNotMatch(ours, /hunter2/);
    });
  }

  it("are masked in Explain Launch, however their names are spelt", async () => {
    const env = {
      dbPass: "hunter2-a",
      stripeKey: "hunter2-b",
      PGPASS: "hunter2-c",
      DB: "Server=db;Pwd=a hunter2;Uid=app",
      MONKEY: "shown",
    };
    const command = ["true", "--apiKey=a hunter2", "-H", "X-Api-Key: hunter2-d"];
    const text = await createWorker({
      command,
      env,
      payload: { AWSSecret: "hunter2-e", dbPass: "hunter2-f" },
    }).worker.launcher.explain();
    assert.doesNotMatch(text, /hunter2/);
    for (const shown of [/Server=db;Pwd=•+;Uid=app/, /MONKEY=shown/, /PWD=\//]) assert.match(text, shown);
  });
});
