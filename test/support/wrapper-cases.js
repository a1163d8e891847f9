// Commands as projects have them, for the tests and the benchmark. `tool` names the table's row that a case runs.
// A case with no `command` is a package.json script, run by `npm run worker`.
import { fixture } from "./basics.js";

const script = (tool, line, more) => ({ tool, script: line, ...more });
const typed = (tool, command, more) => ({ tool, command, ...more });
const unknownWrapper = (mode) => `node ${fixture("unknown-wrapper.cjs")} ${mode}`;

export const NODE_CASES = [
  script("npm", "node w.js"),
  script("pino-pretty", "node w.js | pino-pretty"),
  script("tee", "python3 w.py 2>&1 | tee w.log"),
  script("sh", "echo booting && node w.js; echo $$ went on >> journal.log"),
  script("run-p", "run-p inner"),
  script("run-p", "run-p --print-label inner idle"),
  script("concurrently", 'concurrently "node w.js" "sleep 100"'),
  script("concurrently", 'concurrently --kill-others "node w.js" "sleep 100"'),
  script("tsx", "tsx w.ts"),
  script("cross-env", "cross-env BUSY=1 tsx w.ts"),
  script("dotenv", "dotenv -- node w.js"),
  script("dotenvx", "dotenvx run -- node w.js"),
  script("env-cmd", "env-cmd -- node w.js"),
  typed("pnpm", "pnpm run inner"),
  typed("yarn", "yarn run inner"),
  typed("bun run", "bun run inner"),
  typed(undefined, "bun run w.ts"),
  typed("node --run", "node --run inner"),
  typed("turbo", "turbo run worker --env-mode=loose", {
    files: {
      "package.json": { name: "shop", packageManager: "npm@11.0.0", scripts: { worker: "node w.js" } },
      "package-lock.json": { lockfileVersion: 3, packages: {} },
      "turbo.json": { tasks: { worker: { persistent: true, cache: false } } },
    },
  }),
];

export const WATCHER_CASES = [
  script("nodemon", "nodemon w.js"),
  script("nodemon", "nodemon --exec tsx w.ts | pino-pretty"),
  script("tsx watch", "tsx watch w.ts"),
  script("esbuild", "JOB_MS=7000 dotenv -- tsx watch w.ts"),
  script("node --watch", "node --watch w.js"),
  script("ts-node-dev", "ts-node-dev --respawn w.ts"),
  script("node-dev", "node-dev --no-notify w.js"),
  script("tsc-watch", 'tsc-watch --onSuccess "node dist/w.js"'),
  script("tsc", 'concurrently "tsc --watch --noEmit" "nodemon w.js"'),
  typed("watchmedo", 'watchmedo auto-restart --pattern="*.py" -- python3 w.py'),
  typed("rerun", "rerun --background --no-notify -- ruby w.rb"),
  typed("entr", "ls w.py | entr -nr python3 w.py"),
];

export const OTHER_CASES = [
  typed("make", "make worker", {
    files: { Makefile: "worker:\n\tpython3 w.py\n\techo $$$$ went on >> journal.log\n" },
  }),
  typed("dotenv", "python-dotenv run python3 w.py"),
  typed("pdm", "pdm run worker", {
    files: {
      "pyproject.toml": '[project]\nname = "shop"\nversion = "1"\n[tool.pdm.scripts]\nworker = "python3 w.py"\n',
    },
  }),
  typed("invoke", "invoke worker", {
    files: { "tasks.py": 'from invoke import task\n@task\ndef worker(c):\n    c.run("python3 w.py")\n' },
  }),
  typed(undefined, "poetry run python3 w.py", {
    files: { "pyproject.toml": '[tool.poetry]\nname = "shop"\nversion = "1"\ndescription = ""\nauthors = []\n' },
  }),
  typed("debugpy", "python3 -m debugpy --listen 127.0.0.1:0 w.py"),
  typed("foreman", "foreman start", { files: { Procfile: "worker: ruby w.rb\nidle: sleep 100\n" } }),
  typed(undefined, "bundle exec ruby w.rb", { files: { Gemfile: "" } }),
  typed(undefined, "rake work", { files: { Rakefile: 'task(:work) { sh "ruby w.rb" }' } }),
  typed(undefined, "timeout 100 node w.js"),
  typed(undefined, "node w.js | node -e 'process.stdin.pipe(process.stdout)'"),
  typed(undefined, `${unknownWrapper("kills")} node w.js`),
  typed(undefined, unknownWrapper("forwards")),
  typed(undefined, unknownWrapper("dies")),
];

export const nameOf = ({ command, script: line }) => (command ?? line).replace(/\S*[\\/](?=unknown)/, "");
