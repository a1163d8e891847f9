// How likely a task is to be the worker. Picking a suggestion starts it, so a one-off task is never offered.
import { FRAMEWORKS } from "../processes/tools/frameworks.ts";
import type { Task } from "./task-runners.ts";

/** A project's own task has the project's own flags, so it beats our guess. */
export const LIKELIHOOD = {
  runsFramework: 90,
  namedWorker: 80,
  mainOfWorkerPackage: 74,
  fromContainer: 70,
  guess: 64,
  namedOneWorker: 56,
  runsWorkerFile: 50,
  container: 44,
  mainOfQueuePackage: 36,
  main: 10,
};

const WORKER =
  /^(?:workers?|consumers?|consume|queues?|jobs|celery|celeryworker|sidekiq|bull|bullmq|rq|rqworker|dramatiq|horizon|absurd)$/;
const MAIN = /^(?:dev|develop|development|watch|local|start|run|serve)$/;
const ONE_OFF_WORDS = [
  "test tests e2e spec coverage bench lint format fmt check typecheck types build bundle compile generate gen codegen",
  "clean install prepare publish release deploy docs setup init migrate migration migrations seed backfill sync import export",
  "purge clear flush drain empty reset delete remove obliterate prune cleanup retry requeue replay enqueue add push send trigger",
  "stop kill down restart reload pause resume logs log tail status stats list inspect shell bash once burst",
  "beat flower scheduler cron dashboard board ui monitor",
];
const ONE_OFF = new Set(ONE_OFF_WORDS.join(" ").split(" "));
const ENDS_BY_ITSELF = /--(?:once|burst|stop-when-empty|detach|daemon|dry-run)\b|\bup\b.* -d\b|\bcelery multi\b/;
const OTHER_KIND_OF_WORKER = /(?:service|web|pdf)[-_.]?worker|\b(?:wrangler|workbox|miniflare)\b/i;
const FRONT_END = /\b(?:vite|next|nuxt|astro|webpack|react-scripts|ng|storybook|expo|remix|svelte-kit)(?: |$)/;
const WORKER_FILE = /(?:^|[ /._:-])(?:workers?|consumers?|queues?)(?:\.\w+|\/(?:index|main)\b|:main\b|$)/;

function wordsOf(name: string): string[] {
  return name
    .split(/[^A-Za-z\d]+|(?<=[a-z])(?=[A-Z])/)
    .filter(Boolean)
    .map((word) => word.toLowerCase());
}

export function isWorkerName(name: string): boolean {
  return wordsOf(name).some((word) => WORKER.test(word)) && !OTHER_KIND_OF_WORKER.test(name);
}

export interface Surroundings {
  /** The package or its folder is named like a worker. */
  isWorkerPackage: boolean;
  usesQueue: boolean;
  /** The task is one of a list of long-running processes. */
  isProcess: boolean;
  taskNames: string[];
}

/** 0 for a task that is not to be offered. */
export function likelihoodOf({ name, runs }: Task, around: Surroundings): number {
  const words = wordsOf(name);
  const isHook = /^(?:pre|post)/.test(name) && around.taskNames.includes(name.replace(/^(?:pre|post)/, ""));
  if (isHook || ENDS_BY_ITSELF.test(runs) || OTHER_KIND_OF_WORKER.test(`${name} ${runs}`)) return 0;
  const runsFramework = FRAMEWORKS.some((framework) => framework.runs?.test(runs));
  const isOneOff = words.some((word) => ONE_OFF.has(word));
  if (isOneOff && !(runsFramework && isWorkerName(name))) return 0;

  const others = words.filter((word) => !WORKER.test(word) && !MAIN.test(word));
  // Among equals: the plainest name, and the one for development, which needs no build.
  const nudge = (words.some((word) => word.startsWith("dev")) ? 2 : 0) - Math.min(others.length, 2);
  if (isWorkerName(name)) {
    if (runsFramework) return LIKELIHOOD.runsFramework + nudge;
    // `queue:fix-ids` is as likely a chore as a worker, while `worker:mail` is one of several workers.
    const namesAWorker = words.some((word) => /^(?:worker|consumer)$/.test(word)) || around.isProcess;
    if (others.length === 0) return LIKELIHOOD.namedWorker + nudge;
    return namesAWorker ? LIKELIHOOD.namedOneWorker + nudge : 0;
  }
  // It may start the web server as well.
  if (runsFramework) {
    return /concurrently|(?<!&)&(?!&)/.test(runs) || name === "web"
      ? LIKELIHOOD.runsWorkerFile
      : LIKELIHOOD.namedWorker;
  }

  const isMain = others.length === 0 && words.length > 0;
  const mainNudge = nudge - words.length;
  if (isMain && around.isWorkerPackage) return LIKELIHOOD.mainOfWorkerPackage + mainNudge;
  if (WORKER_FILE.test(runs) && !wordsOf(runs).some((word) => ONE_OFF.has(word) && word !== "import")) {
    return (around.isWorkerPackage ? LIKELIHOOD.mainOfQueuePackage : LIKELIHOOD.runsWorkerFile) + nudge;
  }
  if (around.isProcess) return name === "web" ? 0 : LIKELIHOOD.main;
  // An installed program is no chore, and may be the worker under any name.
  if (!isMain) return /^[\w.]+:\w+$/.test(runs) ? 1 : 0;
  if (FRONT_END.test(runs)) return LIKELIHOOD.main / 2;
  return (around.usesQueue ? LIKELIHOOD.mainOfQueuePackage : LIKELIHOOD.main) + mainNudge;
}
