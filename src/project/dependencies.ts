// Which packages a folder's manifests name, and what runs its commands.
import { join, posix } from "node:path";
import type { Framework } from "../processes/tools/frameworks.ts";
import { Project } from "./project.ts";
import type { Workspace } from "./workspace.ts";

const MOST_REQUIREMENTS_FILES = 12;
const PYTHON_MANIFEST = /^(?:pyproject\.toml|Pipfile|setup\.(?:py|cfg)|[\w-]*requirements[\w.-]*\.(?:txt|in))$/;
const PYTHON_RUNNERS = { "uv.lock": "uv", "poetry.lock": "poetry", "pdm.lock": "pdm", Pipfile: "pipenv" };
const NODE_MANAGERS = {
  "pnpm-lock.yaml": "pnpm",
  "yarn.lock": "yarn",
  "bun.lock": "bun",
  "bun.lockb": "bun",
  "package-lock.json": "npm",
};

export function isPythonProject({ names }: Project): boolean {
  return names.some((name) => PYTHON_MANIFEST.test(name) || name === "requirements");
}

export async function packagesOf(
  language: Framework["language"],
  project: Project,
  workspace: Workspace,
): Promise<Set<string>> {
  const keysOf = async (file: string, ...tables: string[]): Promise<Set<string>> => {
    const found = await Promise.all(tables.map((table) => workspace.table(project, file, table)));
    return new Set(found.flatMap((table) => Object.keys(table)));
  };
  if (language === "node") return keysOf("package.json", "dependencies", "devDependencies");
  if (language === "php") return keysOf("composer.json", "require", "require-dev");
  if (language === "python") return pythonPackages(project);
  const gems = (await project.text("Gemfile")).matchAll(/^[ \t]*gem[ \t(]+["']([\w-]+)/gm);
  return new Set([...gems].map(([, name = ""]) => name));
}

/** Every format starts a requirement with the package's name, at the start of a line or a string. */
async function pythonPackages(project: Project): Promise<Set<string>> {
  const files = project.names.filter((name) => PYTHON_MANIFEST.test(name));
  if (project.has("requirements")) {
    const { names } = await Project.open(join(project.folder, "requirements"));
    files.push(...names.filter((name) => /\.(?:txt|in)$/.test(name)).map((name) => `requirements/${name}`));
  }
  const packages = new Set<string>();
  for (let at = 0; at < Math.min(files.length, MOST_REQUIREMENTS_FILES); at++) {
    const file = files[at] as string;
    const text = (await project.text(file)).replace(/^[ \t]*#.*/gm, "");
    for (const [, name = ""] of text.matchAll(/(?:^[ \t]*|["'])([A-Za-z][\w.-]*)/gm)) {
      packages.add(name.toLowerCase().replaceAll("_", "-"));
    }
    for (const [, included = ""] of text.matchAll(/^[ \t]*(?:-r[ \t]*|--requirement[ =])(\S+)/gm)) {
      const path = posix.join(posix.dirname(file), included);
      if (!files.includes(path)) files.push(path);
    }
  }
  return packages;
}

/** The words that run a program in the project's Python environment. A plain virtual environment needs none. */
export function pythonRunner(project: Project, workspace: Workspace): string[] {
  const runners = workspace
    .lineOf(project)
    .flatMap((folder) => Object.entries(PYTHON_RUNNERS).filter(([file]) => folder.has(file)));
  return runners[0] ? [runners[0][1], "run"] : [];
}

export async function nodeManager(project: Project, workspace: Workspace): Promise<string> {
  for (const folder of workspace.lineOf(project)) {
    const { packageManager } = await workspace.table(folder, "package.json");
    const manager = /^(?:npm|pnpm|yarn|bun)(?=@)/.exec(String(packageManager))?.[0] ?? managerByLockFile(folder);
    if (manager !== undefined) return manager;
  }
  // The window may be open on one package of a monorepo.
  let above = workspace.lineOf(project).at(-1);
  for (let level = 0; above && !above.has(".git") && level < 3; level++) {
    above = await Project.open(join(above.folder, ".."));
    const manager = managerByLockFile(above);
    if (manager !== undefined) return manager;
  }
  return "npm";
}

function managerByLockFile(project: Project): string | undefined {
  return Object.entries(NODE_MANAGERS).find(([file]) => project.has(file))?.[1];
}
