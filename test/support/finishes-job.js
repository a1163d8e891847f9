import assert from "node:assert/strict";
import { ps } from "../../src/processes/ps.ts";
import { thisPlatform } from "../../src/processes/this-platform.ts";
import { identify } from "../../src/processes/tools/identify.ts";
import { isAlive } from "./basics.js";
import { QUIET_TOOLS, toolProject } from "./tools.js";
import { closeWorkers, createWorker } from "./worker.js";
import { nameOf } from "./wrapper-cases.js";

async function stopBehind(wrapperCase, platform) {
  const settings = { command: wrapperCase.command ?? "npm run worker", env: QUIET_TOOLS, stopTimeoutMs: 30_000 };
  const { worker, journal, journals, lines } = createWorker(settings, { folder: toolProject(wrapperCase), platform });
  await worker.start();
  await journals("started", 1, 60_000);
  const tree = await worker.processes();
  const { lastExit } = await worker.stop();

  const context = `${platform === ps ? "ps" : "/proc"}\n${tree.map(({ command }) => command.join("·")).join("\n")}\n${lines().join("\n")}`;
  const result = {
    events: journal().entries.map(({ event }) => event),
    hasLastWords: lines().some((line) => line.includes("last words")),
    left: tree.map(({ pid }) => pid).filter(isAlive),
    wasKilled: lines().some((line) => line.startsWith("Killing")) || lastExit.cause !== undefined,
  };
  const expected = { events: ["started", "signal", "job done"], hasLastWords: true, left: [], wasKilled: false };
  assert.deepEqual(result, expected, `${JSON.stringify(result)} through ${context}`);
  return { context, tools: tree.map(({ command }) => identify(command)?.name) };
}

export function describeStopBehind(title, cases) {
  describe(`Stop lets the job finish on one signal, behind ${title}:`, () => {
    afterEach(closeWorkers);

    for (const wrapperCase of cases) {
      it(nameOf(wrapperCase), async () => {
        const results = await Promise.all([thisPlatform, ps].map((platform) => stopBehind(wrapperCase, platform)));
        if (wrapperCase.tool) {
          for (const { tools, context } of results) assert.ok(tools.includes(wrapperCase.tool), context);
        }
      });
    }
  });
}
