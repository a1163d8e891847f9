// Some editors' remote hosts run Node 20. This bundles a host as the product is bundled, and runs it on a real one.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { build } from "esbuild";
import { forOtherNode } from "../../scripts/bundles.js";
import { fetchNode } from "../../scripts/fetch-node.js";
import { journal, root, scratchFolder, until } from "../support/basics.js";
import { cli } from "../support/cli.js";
import { behindNpm, job } from "../support/stop-cases.js";

describe("on Node 20", () => {
  let node20;
  // As deep as the source, which finds the project's root by its own place.
  const bundle = join(root, ".cache", "node-20", "host.mjs");

  before(async function () {
    this.timeout(300_000);
    node20 = fetchNode("20.18");
    assert.match(execFileSync(node20, ["--version"], { encoding: "utf8" }), /^v20\./);
    await build(forOtherNode("test/fixtures/host.js", bundle));
  });

  it("the command line runs", async () => {
    assert.equal((await cli("status", scratchFolder(), [node20, join(root, "dist", "cli.cjs")])).code, 3);
  });

  for (const [how, signal] of [
    ["a Stop", "SIGUSR2"],
    ["the guard", "SIGKILL"],
  ]) {
    it(`a worker starts, and ${how} lets its job finish and leaves nothing`, async () => {
      const { command, files } = behindNpm(job("--job 300 --child daemon"));
      const folder = scratchFolder({ ...files, ".env": "A=1" });
      const host = spawn(node20, [bundle, folder, JSON.stringify({ command, envFile: ".env" })], { stdio: "inherit" });
      await until(() => journal(folder).count("started") === 2, { within: 40_000 });
      host.kill(signal);
      assert.deepEqual(await once(host, "exit"), signal === "SIGKILL" ? [null, signal] : [0, null]);
      await until(() => journal(folder).survivors().length === 0);
      assert.equal(journal(folder).count("job done"), 1);
    });
  }
});
