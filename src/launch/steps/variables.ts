// The steps that only set and remove variables.
import { StartError } from "../../supervisor/errors.ts";
import { grouped } from "../../supervisor/wording.ts";
import { getVariable, withVariables } from "../environment.ts";
import type { Step } from "../step.ts";
import { expand } from "../variables.ts";

const EDITOR_VARIABLE =
  /^(?:ELECTRON_.+|VSCODE_.+|WORKER_LOOP(?:_.+)?|SNAP(?:_.+)?|GDK_PIXBUF_.+|CHROME_DESKTOP|ORIGINAL_XDG_CURRENT_DESKTOP|APPLICATION_?INSIGHTS_NO_.+|CODE_SERVER_.+|NODE_CHANNEL_.+|NODE_EXEC_PATH)$/i;

export const dropEditorVariables: Step = {
  name: "editor clean-up",
  apply: (launch) => ({ ...launch, env: Object.fromEntries(Object.entries(launch.env).filter(([name]) => !EDITOR_VARIABLE.test(name))) }),
};

/** Into a pipe, Python buffers its output, and may pick an encoding that cannot write it. */
export const promptOutput: Step = {
  name: "prompt output",
  apply(launch, { place }) {
    const defaults = Object.entries({ PYTHONUNBUFFERED: "1", PYTHONIOENCODING: "utf-8" });
    const missing = defaults.filter(([name]) => !getVariable(launch.env, name, place));
    return { ...launch, env: withVariables(launch.env, Object.fromEntries(missing), place) };
  },
};

export const envSetting: Step = {
  name: "workerLoop.env",
  apply(launch, { settings, place }) {
    const changes = Object.entries(settings.env).map(([name, value]) => [name, value === null ? null : expand(String(value), place, launch.env)] as const);
    return { ...launch, env: withVariables(launch.env, Object.fromEntries(changes), place) };
  },
};

export const protocolVariables: Step = {
  name: "worker protocol",
  apply(launch, { settings: { payload, heartbeatTimeoutMs }, place, mode }) {
    const expandStrings = (_key: string, value: unknown): unknown => (typeof value === "string" ? expand(value, place, launch.env) : value);
    const json = payload === null ? null : JSON.stringify(payload, expandStrings);
    // The systems' limits on one variable.
    const limit = place.os === "win32" ? 32_000 : 128_000;
    if (json !== null && Buffer.byteLength(json) > limit) {
      throw new StartError(`workerLoop.payload is over ${grouped(limit)} bytes. Put the data in a file, and its path in the payload.`);
    }
    const changes = {
      WORKER_LOOP: "1",
      WORKER_LOOP_PAYLOAD: json,
      WORKER_LOOP_HEARTBEAT_MS: heartbeatTimeoutMs > 0 ? String(heartbeatTimeoutMs) : null,
      WORKER_LOOP_CRASH_AT: mode.kind === "armed" ? mode.point : null,
    };
    return { ...launch, env: withVariables(launch.env, changes, place) };
  },
};

export const debugHook: Step = {
  name: "debugger",
  apply(launch, { mode, place, debugHook: hook }) {
    if (mode.kind !== "debug") return launch;
    const options = `--require ${JSON.stringify(hook)} ${getVariable(launch.env, "NODE_OPTIONS", place) ?? ""}`.trim();
    return { ...launch, env: withVariables(launch.env, { NODE_OPTIONS: options }, place) };
  },
};
