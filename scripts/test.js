// `npm test` runs every stage. `npm test -- host browser` runs some, and `--grep=text` picks tests by name.
import { globSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import Mocha from "mocha";
import { install } from "./install.js";
import { root, run } from "./run.js";
import { requirePackages } from "./system-packages.js";
import { testInHost } from "./test-host.js";

const { values, positionals } = parseArgs({ allowPositionals: true, options: { grep: { type: "string" } } });

async function mocha(folders, timeout) {
  const runner = new Mocha({ timeout, grep: values.grep, forbidOnly: true, forbidPending: true });
  for (const file of globSync(folders.map((folder) => `test/${folder}/*.test.js`), { cwd: root }).sort()) runner.addFile(join(root, file));
  await runner.loadFilesAsync();
  const { stats } = await new Promise((resolve) => {
    const running = runner.run(() => resolve(running));
  });
  return { passed: stats.passes, failed: stats.failures };
}

const check = (script) => () => run("npm", ["run", "--silent", script]);

const STAGES = {
  lint: check("lint"),
  types: check("typecheck"),
  portable: () => mocha(["project", "watch", "manual"], 20_000),
  processes() {
    requirePackages("make", "procps", "python3", "ruby-sidekiq");
    return mocha(["supervisor", "launch", "helpers"], 30_000);
  },
  real() {
    requirePackages("redis-server", "python3-celery", "python3-redis", "python3-rq", "ruby-sidekiq", "bundler");
    return mocha(["real"], 90_000);
  },
  host() {
    if (process.platform === "linux") requirePackages("chromium", "g++", "make", "python3");
    return testInHost(values.grep);
  },
  browser() {
    requirePackages("chromium", "g++", "make", "python3");
    return mocha(["browser"], 180_000);
  },
};

const unknown = positionals.find((name) => !Object.hasOwn(STAGES, name));
if (unknown) throw new Error(`There is no stage "${unknown}". The stages are: ${Object.keys(STAGES).join(", ")}`);

install(join(root, "examples"));
await import("./package.js");

const total = { passed: 0, failed: 0 };
for (const name of positionals.length > 0 ? positionals : Object.keys(STAGES)) {
  console.log(`\n== ${name}`);
  try {
    const { passed = 0, failed = 0 } = (await STAGES[name]()) ?? {};
    total.passed += passed;
    total.failed += failed;
  } catch (error) {
    console.error(error);
    total.failed++;
  }
}
process.stdout.write(`\n${total.passed} passed, ${total.failed} failed\n`, () => process.exit(total.failed > 0 ? 1 : 0));
