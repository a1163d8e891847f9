import type { ResolvedEnvironment } from "@vscode/python-extension";
import type { Launch, WorkerExit } from "../api.js";
import type { DebugRequests } from "./debug/requests.ts";
import type { Preparation } from "../supervisor/run-options.ts";
import type { Place } from "./environment.ts";
import type { Settings } from "./settings.ts";

/** What the chain learns on its way, for the card, the watcher and Explain Launch. */
export interface Findings {
  /** The text of each env file as it was read, or undefined if it could not be. */
  envFiles: Map<string, string | undefined>;
  /** In a dry run, the sources of the seed files that a real run would copy, by target. */
  plannedSeeds: Map<string, string>;
  absurd?: { database: string; library: string };
  /** The program that the command's shell needs first. */
  shell?: { program: string; needs?: string };
}

/** Resolves to the environment that is selected in the Python extension, if the worker is a Python one. */
export type SelectedPython = (note: (text: string) => void) => Promise<ResolvedEnvironment | undefined>;

export interface StepContext extends Preparation {
  settings: Settings;
  place: Place;
  /** Start nothing and write nothing. */
  dryRun: boolean;
  /** How the previous run ended, if this window has had one. */
  lastExit: WorkerExit["reason"] | undefined;
  /** The folder of the built extension. */
  dist: string;
  debugRequests: DebugRequests;
  selectedPython?: SelectedPython;
  findings: Findings;
  note: (text: string) => void;
}

export interface LaunchStep {
  name: string;
  apply(launch: Launch, context: StepContext): Launch | Promise<Launch>;
}
