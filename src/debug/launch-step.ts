import { getVariable, withVariables } from "../launch/environment.ts";
import type { LaunchStep } from "../launch/step.ts";

export const debugHook: LaunchStep = {
  name: "debugger",
  apply(launch, { mode, place, debugHook: hook }) {
    if (mode.kind !== "debug") return launch;
    const options = `--require ${JSON.stringify(hook)} ${getVariable(launch.env, "NODE_OPTIONS", place) ?? ""}`.trim();
    return { ...launch, env: withVariables(launch.env, { NODE_OPTIONS: options }, place) };
  },
};
