import { basename, resolve, sep } from "node:path";
import { StartError } from "../common/errors.ts";
import { type Env, getVariable, type Place } from "./environment.ts";

/** The value of one of VS Code's variables, or undefined for a name that is not one. */
export function editorVariable(name: string, place: Place, env: Env): string | undefined {
  const [, kind, argument = ""] = /^(env|workspaceFolder|config|command|input):(?![-=?+])(.+)$/.exec(name) ?? [];
  if (kind === "env") return getVariable(env, argument, place) ?? "";
  if (kind === "workspaceFolder" && place.folders?.[argument] !== undefined) return place.folders[argument];
  if (kind !== undefined) {
    throw new StartError(
      `\${${name}} cannot be resolved. Use \${workspaceFolder}, \${userHome}, \${workerStorage} or \${env:NAME}.`,
    );
  }
  return new Map([
    ["workspaceFolder", place.folder],
    ["workspaceRoot", place.folder],
    ["workspaceFolderBasename", basename(place.folder)],
    ["userHome", place.home],
    ["workerStorage", place.storage],
    ["pathSeparator", sep],
    ["/", sep],
  ]).get(name);
}

/** One pass: a value that looks like a variable stays text. */
export function expand(text: string, place: Place, env: Env): string {
  return text.replace(/\$\{([^{}]+)\}/g, (whole, name: string) => editorVariable(name, place, env) ?? whole);
}

/** For a path that we write to. Without one of its parts, `data/${env:TENANT}` would be all of `data`. */
export function expandTarget(text: string, setting: string, place: Place, env: Env): string {
  for (const [, name = ""] of text.matchAll(/\$\{env:([^{}]+)\}/g)) {
    if (getVariable(env, name, place)?.trim()) continue;
    throw new StartError(
      `${name} is unset or empty, and the path ${text} in workerLoop.${setting} needs it. Set it in workerLoop.env.`,
    );
  }
  return expandPath(text, place, env);
}

export function expandPath(text: string, place: Place, env: Env): string {
  return resolve(place.folder, expand(text.replace(/^~(?=[\\/]|$)/, "${userHome}"), place, env));
}
