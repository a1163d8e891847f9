import assert from "node:assert/strict";
import { languageOf, watchGlobsFor } from "../../src/project/languages.ts";
import { Project } from "../../src/project/project.ts";
import { suggestWorkers } from "../../src/project/suggestions.ts";
import { scratchFolder } from "../support/basics.js";

const scripts = {
  test: "mocha worker",
  start: "node web.js",
  preworker: "tsc",
  worker: "node w.js",
  mail: "tsx src/queue.ts",
  "build:worker": "tsc",
};
const celery = "from celery import Celery\napp = Celery('shop')\n";

describe("suggested workers", () => {
  const CASES = {
    "package.json scripts, likeliest first": [
      { "package.json": { scripts } },
      ["npm run worker", "npm run mail", "npm run start"],
    ],
    "the lock file's package manager": [
      { "package.json": { scripts: { worker: "x" } }, "pnpm-lock.yaml": "" },
      ["pnpm run worker"],
    ],
    "the declared package manager": [
      { "package.json": { packageManager: "yarn@4.1.0", scripts: { worker: "x" } }, "package-lock.json": "" },
      ["yarn run worker"],
    ],
    "a monorepo's package manager": [
      { "package.json": { scripts: { worker: "x" } }, "../bun.lock": "" },
      ["bun run worker"],
    ],
    "a Procfile as Notepad saves it": [
      { Procfile: Buffer.from("\ufeffworker: bin/jobs -q a \r\nweb: puma\r\n# old: x\r\n", "utf16le") },
      ["bin/jobs -q a"],
    ],
    "pyproject scripts": [
      {
        "pyproject.toml": '[project.scripts]\ncli = "a:b"\n"run-worker" = "a:c"\n\n[tool.x]\nother = 1',
        "uv.lock": "",
      },
      ["uv run run-worker", "uv run cli"],
    ],
    "Celery in a Django package": [
      { "requirements.txt": "celery[redis]==5.4", "shop/celery.py": celery },
      ["celery -A shop worker --loglevel=INFO"],
    ],
    "Celery in one file": [{ "tasks.py": celery }, ["celery -A tasks worker --loglevel=INFO"]],
    RQ: [{ "pyproject.toml": 'dependencies = ["rq>=2"]', "poetry.lock": "" }, ["poetry run rq worker"]],
    Sidekiq: [{ Gemfile: "gem 'sidekiq', '~> 7'" }, ["bundle exec sidekiq"]],
    Laravel: [{ artisan: "" }, ["php artisan queue:work"]],
    "nothing in broken or unrelated files": [
      { "package.json": "{", Gemfile: "# gem 'sidekiq'", "requirements.txt": "rq-dashboard" },
      [],
    ],
  };
  for (const [name, [files, commands]] of Object.entries(CASES)) {
    it(`finds ${name}`, async () =>
      assert.deepEqual(
        (await suggestWorkers(scratchFolder(files))).map(({ command }) => command),
        commands,
      ));
  }

  it("keeps a script's name one word", async () => {
    const [{ command }] = await suggestWorkers(
      scratchFolder({ "package.json": { scripts: { "worker; touch x": "x" } } }),
    );
    assert.match(command, /^npm run (['"])worker; touch x\1$/);
  });
});

describe("a project's language", () => {
  it("comes from the command first, and then from the files", async () => {
    const project = await Project.open(scratchFolder({ "package.json": "{}" }));
    assert.deepEqual(
      ["celery -A app worker", "make worker", "python run.py --js a.js", "go run ."].map((command) =>
        languageOf(command, project),
      ),
      ["python", "node", "python", "go"],
    );
  });

  it("excludes the build's output under the working directory", async () => {
    const project = await Project.open(scratchFolder({ "dist/w.js": "" }));
    assert.deepEqual(watchGlobsFor("tsx w.ts", project, false, "apps/api").slice(1), ["!apps/api/dist/**"]);
  });

  it("watches a build's output only when the worker runs straight from it", async () => {
    const project = await Project.open(scratchFolder({ "dist/w.js": "" }));
    const excludesDist = (command, builds) => watchGlobsFor(command, project, builds).includes("!dist/**");
    assert.deepEqual(
      [excludesDist("node dist/w.js", false), excludesDist("node dist/w.js", true), excludesDist("tsx w.ts", false)],
      [false, true, true],
    );
  });
});
