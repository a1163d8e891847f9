import type { InterceptorOptions, Launch } from "../../api.js";
import { pause } from "../../common/clock.ts";
import type { Subscription } from "../../common/emitter.ts";
import { messageOf } from "../../common/errors.ts";
import { withResolvers } from "../../common/node20.ts";
import { duration } from "../../common/wording.ts";
import { isRecord, isVariableName } from "../settings.ts";
import type { LaunchStep, StepContext } from "../step.ts";

type Intercept<Folder> = (launch: Launch, context: { folder: Folder; dryRun: boolean; signal: AbortSignal }) => unknown;

interface Registered<Folder> {
  name: string;
  priority: number;
  timeoutMs: number | undefined;
  intercept: Intercept<Folder>;
}

const LONGEST_BUDGET_MS = 300_000;

/** The launch steps that other extensions have added. */
export class Interceptors<Folder> {
  readonly #registered = new Set<Registered<Folder>>();

  register(options: InterceptorOptions, intercept: Intercept<Folder>): Subscription {
    const { name, priority = 100, timeoutMs } = { ...options };
    if (typeof name !== "string" || name === "") throw new TypeError("registerInterceptor needs options with a name.");
    if (!Number.isFinite(priority)) throw new TypeError(`The priority of the interceptor "${name}" must be a number.`);
    if (timeoutMs !== undefined && !(timeoutMs > 0)) {
      throw new TypeError(`The timeoutMs of the interceptor "${name}" must be above 0.`);
    }
    if (typeof intercept !== "function") throw new TypeError(`The interceptor "${name}" must be a function.`);
    const entry = { name, priority, timeoutMs, intercept };
    this.#registered.add(entry);
    return { dispose: () => void this.#registered.delete(entry) };
  }

  stepsFor(folder: Folder): LaunchStep[] {
    return [...this.#registered]
      .sort((a, b) => a.priority - b.priority)
      .map((entry) => ({
        name: `interceptor "${entry.name}"`,
        async apply(launch, context) {
          try {
            return await call(entry, folder, launch, context);
          } catch (error) {
            context.signal.throwIfAborted();
            context.note(`Skipped the interceptor "${entry.name}": ${messageOf(error)}`);
            return launch;
          }
        },
      }));
  }
}

async function call<Folder>(
  { intercept, timeoutMs }: Registered<Folder>,
  folder: Folder,
  launch: Launch,
  context: StepContext,
): Promise<Launch> {
  const budgetMs = Math.min(timeoutMs ?? context.settings.interceptorTimeoutMs, LONGEST_BUDGET_MS);
  const overrun = new AbortController();
  const signal = AbortSignal.any([context.signal, overrun.signal]);
  const cancelled = withResolvers();
  const cancel = (): void => cancelled.resolve();
  context.signal.addEventListener("abort", cancel);

  const began = performance.now();
  let answer: { value: unknown } | undefined;
  try {
    // The interceptor gets a copy, and its result is copied, so a late or half-done change cannot reach the worker.
    const answered = Promise.resolve(intercept(structuredClone(launch), { folder, dryRun: context.dryRun, signal }));
    await pause(
      budgetMs,
      answered.then((value) => (answer = { value })),
      cancelled.promise,
    );
  } finally {
    context.signal.removeEventListener("abort", cancel);
  }
  if (answer && performance.now() - began <= budgetMs) return copyOfLaunch(answer.value);
  overrun.abort();
  throw new Error(`it took longer than ${duration(budgetMs)}`);
}

function copyOfLaunch(value: unknown): Launch {
  const isText = (item: unknown): item is string => typeof item === "string" && !item.includes("\0");
  if (!isRecord(value)) throw new Error("it did not return a launch");
  const { program, args, cwd, env } = value;
  if (!isText(program) || program === "") throw new Error("it returned no program");
  if (!Array.isArray(args) || !Array.from(args).every(isText)) throw new Error("its args are not an array of strings");
  if (!isText(cwd) || cwd === "") throw new Error("it returned no cwd");
  // Windows has variables like "=C:".
  if (
    !isRecord(env) ||
    !Object.entries(env).every(([name, item]) => isVariableName(name.replace(/^=/, "")) && isText(item))
  ) {
    throw new Error("its env is not an object of strings");
  }
  return { program, args: [...(args as string[])], cwd, env: { ...(env as Launch["env"]) } };
}
