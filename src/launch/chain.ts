import type { Launch } from "../api.js";
import type { Env } from "./environment.ts";
import { isBlank } from "./settings.ts";
import type { Step, StepContext } from "./step.ts";
import { absurd } from "./steps/absurd.ts";
import { command, preStart, programLookup } from "./steps/commands.ts";
import { envFileSteps } from "./steps/env-files.ts";
import { projectTools, workerStorage, workingDirectory } from "./steps/folders.ts";
import { seedFiles } from "./steps/seed-files.ts";
import { debugHook, dropEditorVariables, envSetting, promptOutput, protocolVariables } from "./steps/variables.ts";

/** A launch as it is built, with the step behind each change. It stays readable when a step fails. */
export interface Trail {
  launch: Launch;
  /** For each changed variable, the last step that changed it. */
  variables: Map<string, string>;
  /** For the program, the arguments and the working directory, every step that changed them. */
  fields: Record<"program" | "args" | "cwd", string[]>;
}

export function newTrail(folder: string, inherited: NodeJS.ProcessEnv): Trail {
  return { launch: { program: "", args: [], cwd: folder, env: { ...inherited } as Env }, variables: new Map(), fields: { program: [], args: [], cwd: [] } };
}

export async function buildLaunch(trail: Trail, interceptors: Step[], context: StepContext): Promise<Launch> {
  const steps = [
    dropEditorVariables,
    promptOutput,
    workerStorage,
    seedFiles,
    ...envFileSteps(context.settings.envFile),
    envSetting,
    workingDirectory,
    projectTools,
    absurd,
    // preStart may be what creates node_modules or the virtual environment.
    ...(isBlank(context.settings.preStart) ? [] : [preStart, projectTools]),
    protocolVariables,
    command,
    ...interceptors,
    debugHook,
    programLookup,
  ];
  for (const step of steps) {
    context.signal.throwIfAborted();
    record(trail, step.name, await step.apply(trail.launch, context));
  }
  return trail.launch;
}

function record(trail: Trail, step: string, after: Launch): void {
  const before = trail.launch;
  trail.launch = after;
  if (before.env !== after.env) {
    for (const name of Object.keys({ ...before.env, ...after.env })) if (before.env[name] !== after.env[name]) trail.variables.set(name, step);
  }
  for (const field of ["program", "args", "cwd"] as const) {
    if (JSON.stringify(before[field]) !== JSON.stringify(after[field])) trail.fields[field].push(step);
  }
}
