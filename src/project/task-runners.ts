// The files in which a project names its own commands.
import { commandLine } from "../launch/command/line.ts";
import { isRecord } from "../launch/settings.ts";
import { nodeManager, pythonRunner } from "./dependencies.ts";
import type { Project } from "./project.ts";
import type { Workspace } from "./workspace.ts";

export interface Task {
  name: string;
  /** What the task runs. */
  runs: string;
  /** What the user would type to run it. */
  command: string;
  /** The commands that run before it: npm's pre script, or make's prerequisites. */
  before?: string[];
}

export interface TaskFile extends Pick<TaskRunner, "kind"> {
  name: string;
  tasks: Task[];
}

interface TaskRunner {
  file: RegExp;
  /** `process` lists long-running processes, `script` anything, and `container` what runs in Docker. */
  kind: "process" | "script" | "container";
  tasks(file: string, project: Project, workspace: Workspace): Promise<Task[]>;
}

/** A task is a line, a list of lines, or a table that holds one of these or a list of words. */
function textOf(definition: unknown): string {
  if (typeof definition === "string") return definition.trim();
  if (Array.isArray(definition)) return definition.map(textOf).join(" && ");
  if (!isRecord(definition)) return "";
  const { cmd, cmds, shell, script, call, command, entrypoint, sequence, composite } = definition;
  const line = cmd ?? command ?? entrypoint;
  if (Array.isArray(line)) return commandLine(line.map(String), "linux");
  return textOf(line ?? cmds ?? shell ?? script ?? call ?? sequence ?? composite);
}

type Prefix = (project: Project, workspace: Workspace, file: string) => string[] | Promise<string[]>;

/** For tasks that are the entries of one table. */
function inTable(file: RegExp, keys: string[], prefix: Prefix, kind: TaskRunner["kind"] = "script"): TaskRunner {
  return {
    file,
    kind,
    async tasks(name, project, workspace) {
      const table = await workspace.table(project, name, ...keys);
      const entries = Object.entries(table);
      const words = entries.length > 0 ? await prefix(project, workspace, name) : [];
      const isHook = (task: string): boolean =>
        /^(?:pre|post)/.test(task) && task.replace(/^(?:pre|post)/, "") in table;
      return entries
        .filter(([task]) => !isHook(task))
        .map(([task, definition]) => ({
          before: [textOf(table[`pre${task}`])],
          name: task,
          runs: textOf(definition),
          command: commandLine([...words, task]),
        }));
    },
  };
}

/** For a name, a colon, and indented lines. */
function inRecipes(file: RegExp, program: string): TaskRunner {
  return {
    file,
    kind: "script",
    async tasks(name, project) {
      const text = withVariablesFilledIn((await project.text(name)).replace(/\\\n\s*/g, ""));
      const recipes = text.matchAll(/^@?(\w[\w.-]*)(?: +\*\w+| +\w+=\S+)* *:(?!=)([^#\n]*).*((?:\n[ \t]+\S.*)+)/gm);
      return [...recipes].map(([, task = "", needs = "", body = ""]) => {
        const lines = body.split("\n").map((line) => line.trim().replace(/^[@-]+/, ""));
        const runs = lines.filter((line) => !/^(?:$|#|echo )/.test(line)).join(" && ");
        const before = needs.match(/\w[\w.-]*/g)?.map((needed) => `${program} ${needed}`);
        return { name: task, runs, before, command: commandLine([program, task]) };
      });
    },
  };
}

/** `$(CELERY) worker`, or `{{celery}} worker` in a justfile. */
function withVariablesFilledIn(text: string): string {
  const values = new Map(
    [...text.matchAll(/^(\w+) *[:?]?= *"?(.{0,200}?)"? *$/gm)].map(([, name, value]) => [name, value]),
  );
  const fillIn = (part: string): string =>
    part.replace(
      /\$[({](\w+)[)}]|\{\{ *(\w+) *\}\}/g,
      (whole, inMake?: string, inJust?: string) => values.get(inMake ?? inJust) ?? whole,
    );
  return fillIn(fillIn(text));
}

const PYPROJECT = /^pyproject\.toml$/;
const inPython =
  (...words: string[]): Prefix =>
  (project, workspace) => [...pythonRunner(project, workspace), ...words];
const DEFAULT_COMPOSE_FILE = /^(?:docker-)?compose(?:\.override)?\.ya?ml$/;

const TASK_RUNNERS: TaskRunner[] = [
  {
    file: /^Procfile(?:\.dev|\.local)?$/,
    kind: "process",
    async tasks(name, project) {
      const lines = (await project.text(name)).matchAll(/^[ \t]*([\w-]+)[ \t]*:[ \t]*(\S.*)$/gm);
      return [...lines].map(([, task = "", line = ""]) => ({ name: task, runs: line.trim(), command: line.trim() }));
    },
  },
  inTable(/^package\.json$/, ["scripts"], async (project, workspace) => [await nodeManager(project, workspace), "run"]),
  inTable(/^deno\.jsonc?$/, ["tasks"], () => ["deno", "task"]),
  inTable(PYPROJECT, ["tool", "poe", "tasks"], inPython("poe")),
  inTable(PYPROJECT, ["tool", "taskipy", "tasks"], inPython("task")),
  inTable(PYPROJECT, ["tool", "pdm", "scripts"], () => ["pdm", "run"]),
  inTable(PYPROJECT, ["tool", "hatch", "envs", "default", "scripts"], () => ["hatch", "run"]),
  inTable(PYPROJECT, ["project", "scripts"], inPython()),
  inTable(PYPROJECT, ["tool", "poetry", "scripts"], inPython()),
  inTable(/^Pipfile$/, ["scripts"], () => ["pipenv", "run"]),
  inTable(/^composer\.json$/, ["scripts"], () => ["composer", "run", "--timeout=0"]),
  inTable(/^Taskfile\.ya?ml$/, ["tasks"], () => ["task"]),
  inRecipes(/^(?:GNUm|[Mm])akefile$/, "make"),
  inRecipes(/^[Jj]ustfile$/, "just"),
  inTable(
    /^(?:docker-)?compose(?:[.-](?:override|dev|development|local))?\.ya?ml$/,
    ["services"],
    (_project, _workspace, file) => [
      "docker",
      "compose",
      ...(DEFAULT_COMPOSE_FILE.test(file) ? [] : ["-f", file]),
      "up",
    ],
    "container",
  ),
];

export function isTaskFile(name: string): boolean {
  return TASK_RUNNERS.some(({ file }) => file.test(name));
}

export async function tasksOf(project: Project, workspace: Workspace): Promise<TaskFile[]> {
  const files: TaskFile[] = [];
  for (const runner of TASK_RUNNERS) {
    // Procfile.dev before Procfile.
    for (const name of project.names
      .filter((one) => runner.file.test(one))
      .sort()
      .reverse()) {
      files.push({ name, kind: runner.kind, tasks: await runner.tasks(name, project, workspace) });
    }
  }
  return files;
}
