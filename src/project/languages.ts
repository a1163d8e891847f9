import { posix } from "node:path";
import { relativePath } from "../common/paths.ts";
import { commandLine } from "../launch/command/line.ts";
import { isBlank, type Settings } from "../launch/settings.ts";
import { Project } from "./project.ts";

const LANGUAGES = {
  node: {
    files: ["package.json"],
    words: /\b(?:node|npm|npx|pnpm|yarn|tsx|ts-node|nodemon)\b(?!_)|\.[cm]?[jt]s\b/,
    watch: ["**/*.{js,mjs,cjs,jsx,ts,mts,cts,tsx}"],
  },
  python: {
    files: ["pyproject.toml", "requirements.txt", "Pipfile", "manage.py"],
    words: /\b(?:python[\d.]*|celery|rq|uvx?|poetry|pipenv|dramatiq)\b|\.py\b/,
    watch: ["**/*.py"],
  },
  ruby: {
    files: ["Gemfile"],
    words: /\b(?:ruby|bundle|sidekiq|rake|rails)\b|\.rb\b/,
    watch: ["**/*.{rb,rake}", "config/**/*.yml"],
  },
  php: { files: ["artisan", "composer.json"], words: /\bphp\b/, watch: ["**/*.php"] },
  go: { files: ["go.mod"], words: /\bgo (?:run|build)\b/, watch: ["**/*.go", "go.mod"] },
  rust: { files: ["Cargo.toml"], words: /\bcargo\b/, watch: ["**/*.rs", "**/Cargo.toml"] },
  shell: { files: [], words: /\.(?:ba)?sh\b/, watch: ["**/*.sh"] },
} satisfies Record<string, { files: string[]; words: RegExp; watch: string[] }>;

export type Language = keyof typeof LANGUAGES;
const NAMES = Object.keys(LANGUAGES) as Language[];

/** The language that the command names first. A wrapper such as make or a script leaves it to the project's files. */
export function languageOf(command: string, project: Project): Language | undefined {
  const [named] = NAMES.filter((name) => LANGUAGES[name].words.test(command)).sort(
    (a, b) => command.search(LANGUAGES[a].words) - command.search(LANGUAGES[b].words),
  );
  return named && named !== "shell" ? named : (NAMES.find((name) => project.has(...LANGUAGES[name].files)) ?? named);
}

/**
 * `builds` says that the start includes a build, whose output is then not worth watching.
 * `cwd` is the way from the workspace folder, where globs start, to the project.
 */
export function watchGlobsFor(command: string, project: Project, builds: boolean, cwd = ""): string[] {
  const language = languageOf(command, project);
  if (!language) return ["**/*"];
  const runsFrom = (folder: string): boolean => !builds && new RegExp(`\\b${folder}[\\\\/]`).test(command);
  const outputs =
    language === "node"
      ? ["dist", "build", "out"].filter((folder) => (builds || project.has(folder)) && !runsFrom(folder))
      : [];
  const inProject = (glob: string): string => posix.join(cwd, glob);
  // The worker may import code from beside its own folder, so a glob for the whole workspace stays one.
  const coversProject = (glob: string): boolean => glob.startsWith("**") && !cwd.startsWith("..");
  const watched = LANGUAGES[language].watch.map((glob) => (coversProject(glob) ? glob : inProject(glob)));
  return [...watched, ...outputs.map((folder) => `!${inProject(folder)}/**`)];
}

/** The globs of the worker's source, by its settings. `cwd` is its working directory. */
export async function sourceGlobsOf(settings: Settings, cwd: string, folder: string): Promise<string[]> {
  const command = commandLine(settings.command);
  const builds = !isBlank(settings.preStart) || command.includes("&&");
  const lines = `${commandLine(settings.preStart)} ${command}`;
  return watchGlobsFor(lines, await Project.open(cwd), builds, relativePath(folder, cwd));
}
