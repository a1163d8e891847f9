/** Something the user can do about a failed start. The editor turns each into a button. */
export type Fix =
  | "setCommand"
  | "openSettings"
  | "showLogs"
  | "takeOver"
  | "manageTrust"
  | "locateAbsurd"
  | "disableAbsurd"
  | Remedy["fix"];

/** A fix that we have worked out from the project's files. */
export type Remedy = { fix: "install"; command: string; cwd: string } | { fix: "loadEnvFile"; file: string };

export interface Problem {
  message: string;
  fixes: readonly Fix[];
  remedy?: Remedy;
}

/** A start that cannot work. The message names the cause and the fix. */
export class StartError extends Error implements Problem {
  readonly fixes: readonly Fix[];
  remedy?: Remedy;
  /** What only the log should show, because it is long. */
  details?: string;

  constructor(message: string, ...fixes: Fix[]) {
    super(message);
    this.fixes = fixes.length > 0 ? fixes : ["openSettings"];
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}
