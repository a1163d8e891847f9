/** Something the user can do about a failed start. The editor turns each into a button. */
export type Mend = "setCommand" | "openSettings" | "showLogs" | "takeOver" | "manageTrust" | "locateAbsurd" | "disableAbsurd";

export interface Problem {
  message: string;
  mends: readonly Mend[];
}

/** A start that cannot work. The message names the cause and the mend. */
export class StartError extends Error implements Problem {
  readonly mends: readonly Mend[];

  constructor(message: string, ...mends: Mend[]) {
    super(message);
    this.mends = mends.length > 0 ? mends : ["openSettings"];
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}
