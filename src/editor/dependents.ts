import * as vscode from "vscode";
import { pause } from "../supervisor/clock.ts";

const LONGEST_WAIT_MS = 5000;

/** Activates the extensions that depend on this one. They come after us, and the first launch would miss their interceptors. */
export async function activateDependents(id: string): Promise<void> {
  const dependents = vscode.extensions.all.filter(({ packageJSON }) => (packageJSON as { extensionDependencies?: string[] }).extensionDependencies?.includes(id));
  await pause(LONGEST_WAIT_MS, Promise.allSettled(dependents.map(async (dependent): Promise<unknown> => dependent.activate())));
}
