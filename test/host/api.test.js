import assert from "node:assert/strict";
import { join } from "node:path";
import { PYTHON } from "../../scripts/system-packages.js";
import { fixture, isAlive, root } from "../support/basics.js";
import { api, configure, folder, logs, loop, reaches, reset, until, vscode, worker } from "./workspace.js";

const helperWorker = ["node", fixture("helper-worker.mjs")];

describe("the API, from a second extension:", () => {
  const subscriptions = [];
  afterEach(() => (subscriptions.splice(0).forEach((subscription) => subscription.dispose()), reset()));

  function collect(event) {
    const values = [];
    event((value) => values.push(value), undefined, subscriptions);
    return values;
  }

  it("finds a folder's worker", () => {
    assert.deepEqual(
      [vscode.workspace.workspaceFolders[0], vscode.Uri.file(join(folder, "a.js")), vscode.Uri.file(root)].map(
        (place) => api.getWorker(place) === worker,
      ),
      [true, true, false],
    );
  });

  it("tells of each status and message, whatever another listener does", async () => {
    await configure({ waitForReady: true, payload: { "a.b": [1] } });
    await worker.setCommand(helperWorker);
    subscriptions.push(
      worker.onDidChangeStatus((status) => {
        status.state = "spoilt";
        throw new Error("a bad listener");
      }),
      worker.onDidReceiveMessage(() => Promise.reject(new Error("a bad listener"))),
    );
    const [statuses, messages] = [collect(worker.onDidChangeStatus), collect(worker.onDidReceiveMessage)];
    assert.equal(await worker.send(0), false);
    await worker.start();
    await reaches("running");
    assert.deepEqual(
      [await worker.send({ n: 1 }), await loop("sendMessage", 0, vscode.Uri.file(folder))],
      [true, true],
    );
    await until(() => messages.length === 3);
    await worker.stop();
    assert.deepEqual(messages, [{ payload: { "a.b": [1] } }, { echo: { n: 1 } }, { echo: 0 }]);
    assert.deepEqual(
      statuses.map(({ state }) => state),
      ["starting", "starting", "running", "stopping", "stopped"],
    );
  });

  it("lets an interceptor change the launch", async () => {
    await configure({ command: "node -p process.env.FROM", autoRestart: false });
    subscriptions.push(
      api.registerInterceptor({ name: "vault" }, (launch, context) => ({
        ...launch,
        env: { ...launch.env, FROM: `${context.folder.name} ${context.dryRun}` },
      })),
    );
    await worker.start();
    await logs(/^project false$/);
    assert.match(await loop("explainLaunch"), /interceptor "vault"\s+FROM=project true/);
    assert.throws(() => api.registerInterceptor({}, (launch) => launch), /needs options with a name/);
  });

  const FROZEN = {
    "a Node worker": [helperWorker],
    "a Python worker": [[PYTHON, "-B", fixture("helper_worker.py")]],
    "a Node worker behind npm run": [
      "npm run worker",
      { "package.json": { scripts: { worker: helperWorker.join(" ") } } },
    ],
  };
  for (const [name, [command, files]] of Object.entries(FROZEN)) {
    it(`sees ${name} freeze, be killed and come back`, async () => {
      await configure({ command, waitForReady: true, heartbeatTimeoutMs: 2000 }, files);
      await worker.start();
      const { pid } = await reaches("running");
      await worker.send("freeze");
      await until(() => worker.getStatus().state === "running" && worker.getStatus().pid !== pid);
      const { reason, cause } = worker.getStatus().lastExit;
      assert.deepEqual([reason, cause, isAlive(pid)], ["timed_out", "no heartbeat for 2 s", false]);
    });
  }

  it("sees both drills, which never lead to Crashing", async () => {
    await configure({ command: helperWorker, waitForReady: true, crashThreshold: 1 });
    await worker.start();
    assert.equal((await loop("simulateCrash")).lastExit.reason, "simulated");
    await loop("crashAtPoint", "halfway");
    await reaches("running");
    await worker.send("point");
    await until(() => worker.getStatus().lastExit.cause === 'simulated crash at "halfway"');
    await reaches("running");
  });
});
