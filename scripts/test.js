// `npm test` runs every stage. `npm test -- host browser` runs some, and `--grep=text` picks tests by name.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { globSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import Mocha from "mocha";
import { install } from "./install.js";
import { root } from "./run.js";
import { CLIENT_PACKAGES, requirePackages, WRAPPER_PACKAGES } from "./system-packages.js";

const { values, positionals } = parseArgs({ allowPositionals: true, options: { grep: { type: "string" } } });

const PORTABLE = ["project/*", "watch/watch", "docs/*"];
/** These wait for real processes for seconds at a time. */
const SLOW = [
  ...["processes/{stop,macos,true-words}", "supervisor/protocol", "worker/{prompts,port-wait,slow-stop,other-copies}"],
  ...["diagnosis/{crashes,set-up}", "helpers/*", "log/output", "watch/old-code", "access/*"],
];
const OWN_STAGES = ["real/*", "host/*", "browser/*"];

const testFiles = (patterns) => patterns.flatMap((name) => globSync(`test/${name}.test.js`, { cwd: root }).sort());

// Each file loads the source anew, which this halves.
process.env.NODE_COMPILE_CACHE ??= join(root, ".cache", "compiled");

/** Most tests only wait for a process, so `jobs` files run side by side, whatever the number of cores. */
async function mocha(files, { timeout, jobs }) {
  const runner = new Mocha({
    timeout,
    jobs,
    parallel: jobs > 1,
    grep: values.grep,
    forbidOnly: true,
    forbidPending: true,
  });
  for (const file of files) runner.addFile(join(root, file));
  runner.lazyLoadFiles(true);
  if (jobs === 1) await runner.loadFilesAsync();
  const { stats } = await new Promise((resolve) => {
    const running = runner.run(() => resolve(running));
  });
  return { passed: stats.passes, failed: stats.failures };
}

async function succeeds(script) {
  const [code] = await once(spawn(`npm run --silent ${script}`, { cwd: root, shell: true, stdio: "inherit" }), "exit");
  if (code !== 0) console.error(`npm run ${script} failed`);
  return code === 0;
}

const STAGES = {
  async checks() {
    const results = await Promise.all(["format:check", "lint", "typecheck"].map(succeeds));
    return { passed: 0, failed: results.filter((isClean) => !isClean).length };
  },
  portable: () => mocha(testFiles(PORTABLE), { timeout: 20_000, jobs: 1 }),
  quick() {
    requirePackages("procps");
    const others = testFiles([...SLOW, ...OWN_STAGES]);
    const files = testFiles(["*/*"]).filter((file) => !others.includes(file));
    return mocha(files, { timeout: 60_000, jobs: 4 });
  },
  processes() {
    requirePackages("make", "procps", "python3", "ruby", "openssh-client", "lsof");
    return mocha(testFiles(SLOW), { timeout: 60_000, jobs: 4 });
  },
  real() {
    requirePackages(
      "redis-server",
      "python3-celery",
      "python3-redis",
      "python3-rq",
      "ruby-sidekiq",
      "php-cli",
      ...WRAPPER_PACKAGES,
      ...CLIENT_PACKAGES,
    );
    requirePackages("postgresql", "libsqlite3-dev", "g++");
    install(join(root, "test", "tools"));
    install(join(root, "examples"));
    return mocha(testFiles(["real/*"]), { timeout: 90_000, jobs: 4 });
  },
  async host() {
    if (process.platform === "linux") requirePackages("chromium-headless-shell", "g++", "make", "python3");
    requirePackages("python3-debugpy", "python3-celery", "python3-poetry", "python3-redis", "redis-server");
    // Packaging renews dist, so it has to be over before the host loads that.
    await import("./package.js");
    const { testInHost } = await import("./test-host.js");
    return testInHost(values.grep);
  },
  async browser() {
    requirePackages("chromium-headless-shell", "g++", "make", "python3");
    install(join(root, "examples"));
    await import("./package.js");
    // One file at a time: a browser and an editor keep two cores busy.
    return mocha(testFiles(["browser/*"]), { timeout: 180_000, jobs: 1 });
  },
};

const unknown = positionals.find((name) => !Object.hasOwn(STAGES, name));
if (unknown) throw new Error(`There is no stage "${unknown}". The stages are: ${Object.keys(STAGES).join(", ")}`);
// `portable` is the part of `quick` that Windows can run.
const stages = positionals.length > 0 ? positionals : Object.keys(STAGES).filter((name) => name !== "portable");

await import("./build.js");

const total = { passed: 0, failed: 0 };
async function runStage(name) {
  console.log(`\n== ${name}`);
  try {
    const { passed, failed } = await STAGES[name]();
    total.passed += passed;
    total.failed += failed;
  } catch (error) {
    console.error(error);
    total.failed++;
  }
}
// The host's tests mostly wait, so they run beside the browser's.
const isInEditor = (name) => name === "host" || name === "browser";
for (const name of stages.filter((name) => !isInEditor(name))) await runStage(name);
await Promise.all(stages.filter(isInEditor).map(runStage));

if (values.grep !== undefined && total.passed + total.failed === 0) {
  console.error(`No test's name matches "${values.grep}".`);
  total.failed++;
}
process.stdout.write(`\n${total.passed} passed, ${total.failed} failed\n`, () =>
  process.exit(total.failed > 0 ? 1 : 0),
);
