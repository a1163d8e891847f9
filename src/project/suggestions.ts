import { join } from "node:path";
import { commandLine } from "../launch/command/line.ts";
import { isRecord } from "../launch/settings.ts";
import { Project } from "./project.ts";

const MOST = 12;
const MOST_FOLDERS = 40;
const WORKER_LIKE = /worker|queue|consum|jobs?\b|celery|sidekiq|bull|absurd|temporal|dramatiq|\brq\b/i;
const CHORE = /^(?:pre|post)?(?:test|lint|build|format|clean|install|prepare|publish|typecheck|deploy)/;

export interface Suggestion {
  command: string;
  /** Where it was found. */
  source: string;
}

interface Found extends Suggestion {
  likely: boolean;
}

/** Commands that may be the project's worker, the likeliest first. */
export async function suggestWorkers(folder: string): Promise<Suggestion[]> {
  const project = await Project.open(folder);
  const found = (
    await Promise.all([procfile, packageScripts, python, sidekiq, laravel].map((find) => find(project)))
  ).flat();
  const unique = found.filter(({ command }, index) => found.findIndex((other) => other.command === command) === index);
  return unique
    .sort((a, b) => Number(b.likely) - Number(a.likely))
    .slice(0, MOST)
    .map(({ command, source }) => ({ command, source }));
}

async function procfile(project: Project): Promise<Found[]> {
  const files = await Promise.all(
    ["Procfile.dev", "Procfile"].map(async (name) => ({ name, text: await project.text(name) })),
  );
  return files.flatMap(({ name, text }) =>
    [...text.matchAll(/^[ \t]*([\w-]+)[ \t]*:[ \t]*(\S.*)$/gm)]
      .filter(([, type]) => type !== "web" && type !== "release")
      .map(([line, type, command = ""]) => ({
        command: command.trim(),
        source: `${name}: ${type}`,
        likely: WORKER_LIKE.test(line),
      })),
  );
}

async function packageScripts(project: Project): Promise<Found[]> {
  const { scripts, packageManager } = parseObject(await project.text("package.json"));
  if (!isRecord(scripts)) return [];
  const manager = /^(?:npm|pnpm|yarn|bun)(?=@)/.exec(String(packageManager))?.[0] ?? (await managerByLockFile(project));
  return Object.entries(scripts)
    .map(([name, script]) => ({ name, likely: WORKER_LIKE.test(`${name} ${String(script)}`) }))
    .filter(
      ({ name, likely }) =>
        !CHORE.test(name) && !isHook(name, scripts) && (likely || name === "start" || name === "dev"),
    )
    .map(({ name, likely }) => ({ command: commandLine([manager, "run", name]), source: "package.json", likely }));
}

function isHook(name: string, scripts: Record<string, unknown>): boolean {
  return /^(?:pre|post)/.test(name) && name.replace(/^(?:pre|post)/, "") in scripts;
}

// In a monorepo, the lock file is some folders up.
async function managerByLockFile(project: Project, levels = 3): Promise<string> {
  const managers = {
    "pnpm-lock.yaml": "pnpm",
    "yarn.lock": "yarn",
    "bun.lock": "bun",
    "bun.lockb": "bun",
    "package-lock.json": "npm",
  };
  const manager = Object.entries(managers).find(([file]) => project.has(file))?.[1];
  return (
    manager ??
    (levels === 0 || project.has(".git")
      ? "npm"
      : managerByLockFile(await Project.open(join(project.folder, "..")), levels - 1))
  );
}

function parseObject(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

async function python(project: Project): Promise<Found[]> {
  const runner = project.has("uv.lock")
    ? ["uv", "run"]
    : project.has("poetry.lock")
      ? ["poetry", "run"]
      : project.has("Pipfile")
        ? ["pipenv", "run"]
        : [];
  const suggest = (source: string, words: string[], likely = true): Found => ({
    command: commandLine([...runner, ...words]),
    source,
    likely,
  });

  const tables = (await project.text("pyproject.toml"))
    .split(/^[ \t]*(?=\[)/m)
    .filter((table) => /^\[\s*(?:project|tool\.poetry)\.scripts\s*\]/.test(table));
  const scripts = [...tables.join("\n").matchAll(/^[ \t]*["']?([\w.-]+)["']?[ \t]*=.*/gm)];
  const found = scripts.map(([line, name = ""]) => suggest("pyproject.toml", [name], WORKER_LIKE.test(line)));

  const needs = await project.text(
    "pyproject.toml",
    "Pipfile",
    ...project.names.filter((name) => /^requirements.*\.txt$/.test(name)),
  );
  const uses = (name: string): boolean => new RegExp(`(?:^|["'])[ \\t]*${name}(?![\\w-])`, "im").test(needs);
  const app = needs.trim() !== "" && !uses("celery") ? undefined : await celeryApp(project);
  if (app !== undefined) found.unshift(suggest("Celery", ["celery", "-A", app, "worker", "--loglevel=INFO"]));
  if (uses("django-rq") && project.has("manage.py")) found.unshift(suggest("RQ", ["python", "manage.py", "rqworker"]));
  else if (uses("rq")) found.unshift(suggest("RQ", ["rq", "worker"]));
  return found;
}

/** The module that creates the Celery app, at the top or in a package there. */
async function celeryApp(project: Project): Promise<string | undefined> {
  const packages = project.names
    .filter((name) => /^[A-Za-z]\w*$/.test(name) && name !== "node_modules")
    .slice(0, MOST_FOLDERS);
  const modules = [
    ...project.names.filter((name) => /^\w+\.py$/.test(name)).slice(0, MOST_FOLDERS),
    ...packages.flatMap((name) =>
      ["celery", "celery_app", "worker", "tasks", "app", "__init__"].map((module) => `${name}/${module}.py`),
    ),
  ];
  for (const module of modules) {
    if (/^\w+(?::\s*\w+)?\s*=\s*(?:celery\.)?Celery\(/m.test(await project.text(module)))
      return module.replace(/(?:\/celery|\/__init__)?\.py$/, "").replace("/", ".");
  }
  return undefined;
}

async function sidekiq(project: Project): Promise<Found[]> {
  return /^[ \t]*gem[ \t(]+["']sidekiq["']/m.test(await project.text("Gemfile"))
    ? [{ command: "bundle exec sidekiq", source: "Sidekiq", likely: true }]
    : [];
}

async function laravel(project: Project): Promise<Found[]> {
  if (!project.has("artisan")) return [];
  const tasks = (await project.text("composer.json")).includes("laravel/horizon")
    ? ["horizon", "queue:work"]
    : ["queue:work"];
  return tasks.map((task) => ({ command: `php artisan ${task}`, source: "Laravel", likely: true }));
}
