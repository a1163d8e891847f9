// OpenWorkflow on SQLite, set up so that a job which a restart cuts short goes on at once.
import { setTimeout as sleep } from "node:timers/promises";
import { BackendSqlite } from "openworkflow/sqlite";
import { lastExit, workerId } from "../helpers/worker-loop.ts";

export const BUSY_TIMEOUT_MS = 5000;

/** OpenWorkflow sets no busy timeout, so anything else that opens the database would crash it. */
export async function connect(path) {
  for (const giveUpAt = Date.now() + BUSY_TIMEOUT_MS; ; await sleep(50)) {
    try {
      const backend = BackendSqlite.connect(path);
      backend.db.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
      return backend;
    } catch (error) {
      if (Date.now() > giveUpAt) throw error;
    }
  }
}

/**
 * Frees what the previous run had claimed, and marks this run's claims for the next.
 * Outside Worker Loop it does nothing.
 */
export function resumeOwnJobs(backend, worker) {
  if (!workerId) return;
  worker.workerIds = worker.workerIds.map((id) => `${workerId}:${id}`);
  const crashed = ["failed", "timed_out", "simulated"].includes(lastExit);
  backend.db
    .prepare(
      "UPDATE workflow_runs SET available_at = ?, attempts = attempts - ? WHERE status = 'running' AND worker_id LIKE ?",
    )
    .run(new Date().toISOString(), crashed ? 0 : 1, `${workerId}:%`);
}
