/** Something the user can do about a failed start. The editor turns each into a button. */
export type Fix =
  "setCommand" | "openSettings" | "showLogs" | "takeOver" | "manageTrust" | "locateAbsurd" | "disableAbsurd";

export interface Problem {
  message: string;
  fixes: readonly Fix[];
}

/** A start that cannot work. The message names the cause and the fix. */
export class StartError extends Error implements Problem {
  readonly fixes: readonly Fix[];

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
