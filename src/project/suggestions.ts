// Finds the commands that may be a project's worker. It only reads files, and a bounded number of them.
import { basename, posix } from "node:path";
import { shorten } from "../common/wording.ts";
import type { Settings } from "../launch/settings.ts";
import { isPythonProject, pythonRunner } from "./dependencies.ts";
import { type Framework, FRAMEWORKS } from "../processes/tools/frameworks.ts";
import { frameworksOf, guess } from "./guesses.ts";
import type { Project } from "./project.ts";
import { isWorkerName, LIKELIHOOD, likelihoodOf } from "./ranking.ts";
import { type Task, TASK_RUNNERS, type TaskRunner } from "./task-runners.ts";
import { Workspace } from "./workspace.ts";

const MOST_SUGGESTIONS = 8;
const MOST_PROJECTS = 60;
const MOST_LEVELS = 3;
const LOCAL_PROGRAM = /^(?:python[\d.]*|celery|rq|dramatiq|arq|taskiq|huey_consumer|uv|poetry|bundle|php|bin\/\w+) /;
const MANIFESTS = ["Gemfile", "artisan", "manage.py"];

export interface Suggestion {
  command: string;
  /** The other settings that it needs. */
  settings: Partial<Pick<Settings, "cwd" | "envFile" | "waitForReady">>;
  /** Where it was found. */
  source: string;
  /** What the command runs, if it is a script's name. */
  runs?: string;
}

export interface Search {
  suggestions: Suggestion[];
  problems: string[];
}

interface Candidate extends Suggestion {
  likelihood: number;
}

/** The likeliest first. */
export async function suggestWorkers(folder: string, os = process.platform): Promise<Search> {
  const workspace = await Workspace.open(folder);
  const levelOf = (project: Project): number => workspace.lineOf(project).length - 1;
  const isNamedWorker = (project: Project): number => Number(isWorkerName(basename(project.folder)));
  const projects = workspace.projects
    .filter((project) => levelOf(project) === 0 || (levelOf(project) <= MOST_LEVELS && hasManifest(project)))
    .sort((a, b) => Number(levelOf(b) === 0) - Number(levelOf(a) === 0) || isNamedWorker(b) - isNamedWorker(a))
    .slice(0, MOST_PROJECTS);

  const found = await Promise.all(
    projects.map(async (project) => {
      const candidates = await candidatesIn(project, workspace, os === "win32");
      return candidates.map((candidate) => ({ ...candidate, likelihood: candidate.likelihood - levelOf(project) }));
    }),
  );
  const ranked = found.flat().sort((a, b) => b.likelihood - a.likelihood);
  const suggestions: Suggestion[] = [];
  for (const { command, settings, source, runs } of ranked) {
    const isKnown = suggestions.some((other) => other.command === command && other.settings.cwd === settings.cwd);
    if (!isKnown && suggestions.length < MOST_SUGGESTIONS) suggestions.push({ command, settings, source, runs });
  }
  return { suggestions, problems: [...workspace.problems].sort() };
}

function hasManifest(project: Project): boolean {
  const isTaskFile = (name: string): boolean => TASK_RUNNERS.some(({ file }) => file.test(name));
  // A folder of thousands of files holds data.
  return (
    project.names.length < 1000 &&
    (project.has(...MANIFESTS) || isPythonProject(project) || project.names.some(isTaskFile))
  );
}

async function candidatesIn(project: Project, workspace: Workspace, isWindows: boolean): Promise<Candidate[]> {
  const frameworks = await frameworksOf(project, workspace);
  // A small project may have an app and no manifest.
  const isBare = project.folder === workspace.top && !workspace.projects.some(isPythonProject);
  const guessable = isBare ? [...FRAMEWORKS.filter(({ name }) => name === "Celery"), ...frameworks] : frameworks;
  const guesses = await Promise.all(guessable.map((framework) => guess(framework, project, workspace, isWindows)));
  const hasOwnLogging = guesses.some((guessed) => guessed?.hasOwnLogging);
  const settingsFor = (where: Project, runs: string): Suggestion["settings"] => {
    const cwd = workspace.nameOf(where);
    const waitForReady = hasOwnLogging ? undefined : readyTextOf(runs);
    return { ...(cwd && { cwd }), ...(waitForReady && { waitForReady }) };
  };

  const candidates = guesses
    .filter((guessed) => guessed !== undefined)
    .map(({ framework, command, project: where }): Candidate => ({
      command,
      settings: settingsFor(where, command),
      source: framework.name,
      likelihood: LIKELIHOOD.guess,
    }));

  const packageName = String((await workspace.table(project, "package.json")).name).replace(/^@.*\//, "");
  const isWorkerPackage = isWorkerName(packageName) || isWorkerName(basename(project.folder));
  for (const runner of TASK_RUNNERS) {
    // Procfile.dev before Procfile.
    for (const file of project.names
      .filter((name) => runner.file.test(name))
      .sort()
      .reverse()) {
      const tasks = await runner.tasks(file, project, workspace);
      const around = {
        isWorkerPackage,
        usesQueue: frameworks.length > 0,
        isProcess: runner.kind !== "script",
        taskNames: tasks.map(({ name }) => name),
      };
      for (const task of tasks) {
        const offers = offersFor(
          task,
          likelihoodOf(task, around),
          runner,
          frameworks,
          pythonRunner(project, workspace),
        );
        const source = `${posix.join(workspace.nameOf(project), file)}${runner.kind === "script" ? "" : `: ${task.name}`}`;
        for (const { command, likelihood, runsHere } of offers) {
          const settings = settingsFor(project, runsHere);
          // Whatever runs a Procfile loads the .env beside it.
          if (runner.kind === "process" && project.has(".env")) {
            settings.envFile = posix.join(workspace.nameOf(project), ".env");
          }
          const runs = task.runs === "" || command.endsWith(task.runs) ? undefined : shorten(task.runs, 200);
          candidates.push({ command, settings, source, runs, likelihood });
        }
      }
    }
  }
  return candidates;
}

interface Offer {
  command: string;
  likelihood: number;
  /** What it runs on this machine. */
  runsHere: string;
}

function offersFor(
  task: Task,
  likelihood: number,
  runner: TaskRunner,
  frameworks: Framework[],
  inPython: string[],
): Offer[] {
  const inContainer = (cap: number): Offer => ({
    command: task.command,
    likelihood: Math.min(likelihood, cap),
    runsHere: "",
  });
  if (likelihood <= 0) return [];
  if (/\bdocker\b/.test(task.runs)) return [inContainer(LIKELIHOOD.container - 1)];
  if (runner.kind !== "container") return [{ command: task.command, likelihood, runsHere: task.runs }];
  if (likelihood <= LIKELIHOOD.main) return [];

  // Where the framework is installed here too, the service's own command runs here, and can be restarted and debugged.
  const framework = frameworks.find(({ runs }) => runs?.test(task.runs));
  const needsContainer = /(?:^|\s)\/|[$&;|"']/.test(task.runs) || !LOCAL_PROGRAM.test(task.runs);
  if (!framework || needsContainer) return [inContainer(LIKELIHOOD.container)];
  const needsRunner = framework.language === "python" && !/^\w+ run /.test(task.runs);
  const command = [...(needsRunner ? inPython : []), task.runs].join(" ");
  return [
    { command, likelihood: Math.min(likelihood, LIKELIHOOD.fromContainer), runsHere: command },
    inContainer(LIKELIHOOD.container),
  ];
}

function readyTextOf(command: string): string | undefined {
  const { ready } = FRAMEWORKS.find(({ runs }) => runs?.test(command)) ?? {};
  return ready && ready.when?.test(command) !== false ? ready.text : undefined;
}
