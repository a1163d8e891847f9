// Adds to PATH as a terminal's start-up does. What the user's settings put before the inherited PATH stays first.
import { pathDelimiter } from "./command/find-program.ts";
import { type Env, getVariable, type Place, withVariables } from "./environment.ts";

const pathOf = (env: Env, place: Place): string => getVariable(env, "PATH", place) ?? "";

export function replacesPath(env: Env, place: Place): boolean {
  return !pathOf(env, place).includes(pathOf(process.env as Env, place));
}

export function beforeInheritedPath(env: Env, folders: string[], place: Place): Env {
  const inherited = pathOf(process.env as Env, place);
  const path = pathOf(env, place).replace(inherited, () => [...folders, inherited].join(pathDelimiter(place)));
  return withVariables(env, { PATH: path }, place);
}
