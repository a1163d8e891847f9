// The API of the extension `worker-loop.worker-loop`. Copy this file into your own extension.
import type { Disposable, Event, Uri, WorkspaceFolder } from "vscode";

export interface WorkerLoopApi {
  /** The worker of a folder. With no argument, the one that the status bar shows. */
  getWorker(folder?: Uri | WorkspaceFolder): Worker | undefined;
  registerInterceptor(options: InterceptorOptions, intercept: Interceptor): Disposable;
}

export interface Worker {
  getStatus(): WorkerStatus;
  /** Saves the command to the workspace settings, which restarts a running worker. */
  setCommand(command: string | string[]): Promise<WorkerStatus>;
  /** Resolves once the process is spawned or has failed to spawn. */
  start(): Promise<WorkerStatus>;
  /** Resolves once nothing of the worker is left. A second call kills it. */
  stop(): Promise<WorkerStatus>;
  restart(): Promise<WorkerStatus>;
  getLogs(): { lines: LogLine[] };
  clearLogs(): { lines: LogLine[] };
  /** Writes JSON to the current run's stdin. Resolves to false, with the cause in the log, if it cannot. */
  send(message: unknown): Promise<boolean>;
  readonly onDidChangeStatus: Event<WorkerStatus>;
  /** Fires with the parsed JSON of each `::worker::message` line. */
  readonly onDidReceiveMessage: Event<unknown>;
}

export interface WorkerStatus {
  command: string | string[];
  state: "stopped" | "starting" | "running" | "stopping" | "restarting" | "crashing";
  /** A process exists. */
  running: boolean;
  pid: number | null;
  crashing: boolean;
  /** Why the last start failed. */
  error?: string;
  lastExit?: WorkerExit;
  /** How many errors the current run has logged. Absent at 0. */
  errors?: number;
  /** A file of the worker that has changed without a restart, relative to the folder. */
  outdated?: string;
  /** The `host:port` that has refused the worker's connection, while the worker waits for it. */
  waitingFor?: string;
  /** The PIDs of the same worker outside our tree. Absent if there is none. */
  otherCopies?: number[];
}

export interface WorkerExit {
  reason: "stopped" | "completed" | "failed" | "timed_out" | "simulated";
  code: number | null;
  signal: string | null;
  /** One line for a person. */
  cause?: string;
}

export interface LogLine {
  /** HH:MM:SS, local time. */
  timestamp: string;
  stream: "stdout" | "stderr" | "supervisor";
  line: string;
  /** Present on the output of the test job. */
  source?: "testJob";
}

export interface Launch {
  program: string;
  args: string[];
  cwd: string;
  env: Record<string, string>;
}

export interface InterceptorOptions {
  name: string;
  /** Lower runs first. The default is 100. */
  priority?: number;
  /** The default is the setting `workerLoop.interceptorTimeoutMs`. */
  timeoutMs?: number;
}

export interface InterceptorContext {
  folder: WorkspaceFolder;
  /** True for Explain Launch: start nothing and write nothing. */
  dryRun: boolean;
  /** Aborts when the time budget is spent or the start is cancelled. */
  signal: AbortSignal;
}

export type Interceptor = (launch: Launch, context: InterceptorContext) => Launch | PromiseLike<Launch>;
