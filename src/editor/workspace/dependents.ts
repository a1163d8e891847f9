import * as vscode from "vscode";
import { pause } from "../../common/clock.ts";

const LONGEST_WAIT_MS = 5000;

/**
 * Activates the extensions that depend on this one.
 * The editor activates them after this one, so the first launch would otherwise miss their interceptors.
 */
export async function activateDependents(id: string): Promise<void> {
  const dependents = vscode.extensions.all.filter(({ packageJSON }) =>
    (packageJSON as { extensionDependencies?: string[] }).extensionDependencies?.includes(id),
  );
  const activations = dependents.map(async (dependent): Promise<unknown> => dependent.activate());
  await pause(LONGEST_WAIT_MS, Promise.allSettled(activations));
}
