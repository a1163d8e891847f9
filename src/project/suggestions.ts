// Finds the commands that may be a project's worker. It only reads files, and a bounded number of them.
import { basename } from "node:path";
import { isPythonProject } from "./dependencies.ts";
import { type NodeVersionIn, withoutManager } from "./node-run.ts";
import { type Offer, offersIn } from "./offers.ts";
import type { Project } from "./project.ts";
import { isGuess, mentionsWorker, RANKS } from "./ranking.ts";
import { isTaskFile } from "./task-runners.ts";
import { Workspace } from "./workspace.ts";

const MOST = { found: 8, guess: 3, production: 2 };
const MOST_PROJECTS = 60;
const MOST_LEVELS = 3;
const MANIFESTS = ["Gemfile", "artisan", "manage.py", "go.mod", "Cargo.toml"];

export interface Suggestion extends Pick<Offer, "command" | "settings" | "source" | "runs"> {
  /** Only a `found` one is started when it is picked. */
  kind: "found" | "guess" | "production";
}

export interface Search {
  suggestions: Suggestion[];
  problems: string[];
}

/** The likeliest first. Guesses are offered only when nothing is found, and what is for production comes last. */
export async function suggestWorkers(
  folder: string,
  os = process.platform,
  nodeVersionIn?: NodeVersionIn,
): Promise<Search> {
  const workspace = await Workspace.open(folder);
  const levelOf = (project: Project): number => workspace.lineOf(project).length - 1;
  const isNamedWorker = (project: Project): number => Number(mentionsWorker(basename(project.folder)));
  const projects = workspace.projects
    .filter((project) => levelOf(project) === 0 || (levelOf(project) <= MOST_LEVELS && hasManifest(project)))
    .sort((a, b) => Number(levelOf(b) === 0) - Number(levelOf(a) === 0) || isNamedWorker(b) - isNamedWorker(a))
    .slice(0, MOST_PROJECTS);

  const perProject = await Promise.all(
    projects.map(async (project) => (await offersIn(project, workspace, os)).map((offer) => ({ ...offer, project }))),
  );
  const offers = perProject
    .flat()
    .sort(
      (a, b) =>
        RANKS.indexOf(a.rank) - RANKS.indexOf(b.rank) ||
        a.tieBreak + levelOf(a.project) - b.tieBreak - levelOf(b.project),
    )
    .filter((offer, index, all) => index === all.findIndex((other) => isSame(offer, other)));
  const ofKind = (kind: Suggestion["kind"]): typeof offers =>
    offers.filter((offer) => kindOf(offer) === kind).slice(0, MOST[kind]);
  const shown = [...ofKind(ofKind("found").length > 0 ? "found" : "guess"), ...ofKind("production")];

  const suggestions: Suggestion[] = [];
  for (const offer of shown) {
    const { settings, source, runs, project } = offer;
    const command = nodeVersionIn ? await withoutManager(offer, project, workspace, nodeVersionIn) : offer.command;
    suggestions.push({ command, settings, source, runs, kind: kindOf(offer) as Suggestion["kind"] });
  }
  return { suggestions, problems: [...workspace.problems].sort() };
}

/** Undefined for a guess that is for production too. */
function kindOf({ rank, isForProduction }: Offer): Suggestion["kind"] | undefined {
  if (isGuess(rank)) return isForProduction ? undefined : "guess";
  return isForProduction ? "production" : "found";
}

function isSame(one: Offer, other: Offer): boolean {
  return one.command === other.command && one.settings.cwd === other.settings.cwd;
}

function hasManifest(project: Project): boolean {
  // A folder of thousands of files holds data.
  return (
    project.names.length < 1000 &&
    (project.has(...MANIFESTS) || isPythonProject(project) || project.names.some(isTaskFile))
  );
}
