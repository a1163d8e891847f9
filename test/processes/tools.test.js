import assert from "node:assert/strict";
import { assignRoles } from "../../src/processes/roles.ts";
import { identify } from "../../src/processes/tools/identify.ts";
import { TOOLS } from "../../src/processes/tools/table.ts";
import { NODE_CASES, OTHER_CASES, WATCHER_CASES } from "../support/wrapper-cases.js";

describe("the table of tools", () => {
  it("has a test with the real tool for each row, or says that it has none", () => {
    const tested = new Set([...NODE_CASES, ...WATCHER_CASES, ...OTHER_CASES].map(({ tool }) => tool));
    const rows = TOOLS.filter(({ kind }) => kind !== "remote");
    assert.deepEqual(
      rows.filter(({ name, untested = false }) => tested.has(name) === untested),
      [],
    );
  });

  const COMMANDS = {
    "node /p/node_modules/.pnpm/tsx@4/node_modules/tsx/dist/cli.mjs watch w.ts": "tsx watch",
    "C:\\nodejs\\node.exe C:\\p\\node_modules\\dotenv-cli\\cli.js -- tsx w.ts": "dotenv",
    "node --require /p/node_modules/tsx/dist/preflight.cjs w.ts": undefined,
    "node w.js --watch": undefined,
    "node src/nodemon.js": undefined,
    "node /p/.yarn/releases/yarn-4.1.0.cjs run dev": "yarn",
    "/usr/bin/python3.12 -u -m watchfiles celery": "watchfiles",
    "bun --watch src/w.ts": undefined,
    "docker exec -it app node w.js": "docker exec",
    "docker compose -f dev.yml exec app node w.js": "docker compose exec",
    "docker compose up worker": undefined,
    "docker run --rm app bundle exec sidekiq": undefined,
    "docker compose run --rm app bundle exec sidekiq": undefined,
    "kubectl -n shop exec pod -- node w.js": "kubectl exec",
    "ssh -tt host node w.js": undefined,
  };
  for (const [command, name] of Object.entries(COMMANDS)) {
    it(`takes ${command} for ${name ?? "a worker"}`, () => assert.equal(identify(command.split(" "))?.name, name));
  }
});

describe("a program that the table lacks", () => {
  const roleOver = (parent, ...children) => {
    const rows = [parent, ...children].map((line, index) => ({
      pid: 10 + index,
      parent: index === 0 ? 1 : 10,
      command: line.split(" "),
    }));
    return assignRoles(rows)[0].role;
  };

  it("is a wrapper when its arguments hold its child's command", () => {
    assert.equal(
      roleOver("doppler run -- celery -A app worker", "/v/bin/python3 /v/bin/celery -A app worker"),
      "wrapper",
    );
    assert.equal(roleOver("tool --run node w.js", "sh -c node w.js"), "wrapper");
  });

  it("is the worker otherwise, so that a pool's master is asked alone", () => {
    const celery = "python3 /v/bin/celery -A app worker";
    const pools = [
      [celery, celery],
      ["node pool.js job.js", "node job.js"],
      ["pool -n 2 node w.js", "node w.js", "node w.js"],
    ];
    assert.deepEqual(
      pools.map((pool) => roleOver(...pool)),
      ["worker", "worker", "worker"],
    );
  });
});
