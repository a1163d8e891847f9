export type Env = Record<string, string>;

/** Where a launch happens. Tests give other values than the real machine's. */
export interface Place {
  folder: string;
  storage: string;
  home: string;
  os: NodeJS.Platform;
  /** The window's folders by name, for `${workspaceFolder:name}`. */
  folders?: Record<string, string>;
}

// Windows spells PATH as Path, and takes both for the same variable.
function spelling(env: Env, name: string, { os }: Place): string {
  return (os === "win32" && Object.keys(env).find((key) => key.toUpperCase() === name.toUpperCase())) || name;
}

export function getVariable(env: Env, name: string, place: Place): string | undefined {
  const key = spelling(env, name, place);
  return Object.hasOwn(env, key) ? env[key] : undefined;
}

/** The value of a variable such as PATH, from those of its parts that are set. */
export function joinParts(separator: string, ...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join(separator);
}

/** A copy with the changes made. `null` removes a variable. */
export function withVariables(env: Env, changes: Record<string, string | null>, place: Place): Env {
  const result = { ...env };
  for (const [name, value] of Object.entries(changes)) {
    const key = spelling(result, name, place);
    if (value === null) delete result[key];
    else result[key] = value;
  }
  return result;
}
