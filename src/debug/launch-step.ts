import { join } from "node:path";
import { getVariable, withVariables } from "../launch/environment.ts";
import type { LaunchStep } from "../launch/step.ts";

export const debugHook: LaunchStep = {
  name: "debugger",
  async apply(launch, { mode, place, dist, debugRequests }) {
    if (mode.kind !== "debug") return launch;
    const hook = JSON.stringify(join(dist, "debug-hook.cjs"));
    const changes = {
      WORKER_LOOP_DEBUG: await debugRequests.open(),
      NODE_OPTIONS: `--require ${hook} ${getVariable(launch.env, "NODE_OPTIONS", place) ?? ""}`.trim(),
    };
    return { ...launch, env: withVariables(launch.env, changes, place) };
  },
};
