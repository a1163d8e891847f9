import { relativePath } from "../common/paths.ts";
import type { Env } from "../launch/environment.ts";
import { sourceGlobsOf } from "../project/languages.ts";
import type { WorkerController } from "../worker/controller.ts";
import { WatchGlobs } from "./globs.ts";
import { markUnlessRestarted } from "./old-code.ts";

const NOT_THE_WORKERS = [
  "**/*.{test,spec}.*",
  "**/{test_*.py,*_test.{py,go},*_spec.rb,conftest.py}",
  "**/{test,tests,spec,__tests__}",
  // In a project whose language we do not know, every other file counts as source.
  "**/*.{md,mdx,rst,txt}",
  "**/.git*",
];

/** With Restart on save off, a save of the worker's source marks it as outdated. */
export async function savedUnwatched(worker: WorkerController, path: string, savedAt: number): Promise<void> {
  const { settings, launcher, place, activity } = worker;
  const { current } = activity;
  const name = relativePath(place.folder, path);
  const source = await sourceGlobsOf(settings, launcher.cwd, place.folder);
  const globs = new WatchGlobs(source, [...settings.watchIgnore, ...NOT_THE_WORKERS], place, process.env as Env);
  if (globs.matches(name) && current === activity.current) await markUnlessRestarted(worker, name, savedAt);
}
