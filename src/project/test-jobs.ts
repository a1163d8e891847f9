// Finds the project's commands that may put a job on the queue. They are only offered, and never run unasked.
import { join, posix } from "node:path";
import { commandLine } from "../launch/command/line.ts";
import { pythonRunner } from "./dependencies.ts";
import { Project } from "./project.ts";
import { isForProduction } from "./ranking.ts";
import { tasksOf } from "./task-runners.ts";
import { Workspace } from "./workspace.ts";

const MOST_OFFERS = 8;
const QUEUES_A_JOB =
  /(?:^|[^a-z])(?:enqueue|producer?|dispatch|trigger|(?:test|add|send|queue|create|submit|run|sample|demo)[-_:]?(?:job|task|workflow)s?|(?:job|task|queue)s?[-_:](?:add|send|test|push))(?![a-z])/i;
const SCRIPT_FOLDERS = ["", "scripts", "script", "bin", "src"];
const RUNS_FILE: Record<string, string[]> = {
  ".js": ["node"],
  ".mjs": ["node"],
  ".cjs": ["node"],
  ".ts": ["npx", "tsx"],
  ".py": [process.platform === "win32" ? "python" : "python3"],
  ".rb": ["bundle", "exec", "ruby"],
  ".php": ["php"],
  ".sh": ["sh"],
};

export interface TestJobOffer {
  command: string;
  source: string;
  runs?: string;
}

export async function suggestTestJobs(cwd: string, folder: string): Promise<TestJobOffer[]> {
  const workspace = await Workspace.openTo(cwd, folder);
  const [project] = workspace.projects;
  if (!project) return [];
  const taskFiles = (await tasksOf(project, workspace)).filter(({ kind }) => kind === "script");
  const tasks = taskFiles.flatMap(({ name: source, tasks }) => tasks.map((task) => ({ ...task, source })));
  const files = (await scriptsIn(cwd)).filter((file) => QUEUES_A_JOB.test(posix.basename(file)));

  const ofTasks = tasks
    .filter(({ name, runs }) => QUEUES_A_JOB.test(name) || files.some((file) => runs.includes(file)))
    .filter(({ name, runs }) => !isForProduction(`${name} ${runs}`))
    .map(({ command, source, runs }) => ({ command, source, runs }));
  const ofFiles = files
    .filter((file) => !tasks.some(({ runs }) => runs.includes(file)))
    .map((file) => {
      const runner = file.endsWith(".py") ? pythonRunner(project, workspace) : [];
      return { command: commandLine([...runner, ...(RUNS_FILE[posix.extname(file)] ?? []), file]), source: file };
    });
  return [...ofTasks, ...ofFiles].slice(0, MOST_OFFERS);
}

async function scriptsIn(cwd: string): Promise<string[]> {
  const listings = SCRIPT_FOLDERS.map(async (folder) => {
    const { names } = await Project.open(join(cwd, folder));
    return names.map((name) => posix.join(folder, name));
  });
  const files = (await Promise.all(listings)).flat();
  return files.filter(
    (file) => posix.extname(file) in RUNS_FILE && !/\.(?:test|spec|d)\.|\btest_\w*tasks?\.py$/.test(file),
  );
}
