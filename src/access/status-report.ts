// The worker's status for a reader who sees neither the card nor Problems.
import type { WorkerStatus } from "../api.js";
import { relativePath } from "../common/paths.ts";
import { count, shorten } from "../common/wording.ts";
import type { Diagnosis } from "../diagnosis/diagnose.ts";
import { commandLine } from "../launch/command/line.ts";
import type { WorkerController } from "../worker/controller.ts";
import { killOf, otherCopyOf, remedyOf, troublesOf } from "../worker/notices.ts";
import { present } from "../worker/presentation.ts";
import { cursorText, endOf } from "./log-excerpt.ts";
import { type Mask, maskCommand } from "./masking.ts";

const MOST_ERRORS = 10;

interface ReportedError {
  message: string;
  count: number;
  /** Relative to the folder. */
  file?: string;
  line?: number;
  column?: number;
}

export interface StatusReport {
  text: string;
  json: WorkerStatus & { folder: string; distinctErrors: ReportedError[]; cursor: string };
}

export function statusReport(worker: WorkerController, mask: Mask): StatusReport {
  const { status, place } = worker;
  const command = maskCommand(status.command, mask);
  const errors = errorsOf(worker, mask);
  const json = {
    ...status,
    command,
    ...(status.error !== undefined && { error: mask(status.error) }),
    ...(status.lastExit?.cause !== undefined && {
      lastExit: { ...status.lastExit, cause: mask(status.lastExit.cause) },
    }),
    folder: place.folder,
    distinctErrors: errors,
    cursor: cursorText(endOf(worker.log)),
  };

  const { label, detail, warning } = present(worker);
  const notices = [...troublesOf(worker), otherCopyOf(worker), killOf(worker)];
  const remedy = remedyOf(worker);
  const lines = [
    `Worker: ${label}`,
    worker.hasCommand
      ? `Command: ${shorten(commandLine(command), 300)} (in ${place.folder})`
      : "No command is set. Use Worker: Set Command in the editor.",
    detail,
    warning,
    ...notices.map((notice) => notice && `${notice.title}: ${notice.text}`),
    remedy?.fix === "install" ? `To mend it, run: ${remedy.command}` : undefined,
    ...(status.errors === undefined ? [] : errorLines(status.errors, errors)),
  ];
  return { json, text: mask(lines.filter(Boolean).join("\n")) };
}

/** Those of a living worker, or else the one that it died of. The newest comes last. */
function errorsOf({ status, observer, activity, place }: WorkerController, mask: Mask): ReportedError[] {
  const reported = ({ error, cause, position }: Diagnosis, count: number): ReportedError => ({
    message: mask(error ?? cause),
    count,
    ...(position && { ...position, file: relativePath(place.folder, position.file) }),
  });
  if (status.errors !== undefined) {
    return observer.errors.distinct.flatMap(({ diagnosis, count }) => (diagnosis ? reported(diagnosis, count) : []));
  }
  const isDown = status.state !== "running" && status.state !== "starting";
  return isDown && activity.diagnosis ? [reported(activity.diagnosis, 1)] : [];
}

function errorLines(total: number, errors: ReportedError[]): string[] {
  const shown = errors.slice(-MOST_ERRORS).map(({ message, count, file, line }) => {
    return `  ${count}× ${message}${file === undefined ? "" : ` (${file}:${line})`}`;
  });
  const more = errors.length > MOST_ERRORS ? [`  and ${count(errors.length - MOST_ERRORS, "older one")}`] : [];
  return [`${count(total, "error")} in this run:`, ...shown, ...more];
}
