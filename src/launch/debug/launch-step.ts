import { join } from "node:path";
import { pathDelimiter } from "../command/find-program.ts";
import { type Env, getVariable, joinParts, withVariables } from "../environment.ts";
import type { LaunchStep } from "../step.ts";
import { TOOLS } from "../../processes/tools/table.ts";

/** Hooks into the worker's runtime through its variables, so that its command stays as it is. */
export const debugHook: LaunchStep = {
  name: "debugger",
  async apply(launch, { mode, settings, place, dist, debugRequests }) {
    const variable = (name: string): string | undefined => getVariable(launch.env, name, place);
    let changes: Env;
    if (mode.kind !== "debug") {
      // Our sitecustomize.py makes breakpoint() work in a pool. Where PYTHONPATH is replaced, Python's own pdb runs.
      if (settings.env.PYTHONPATH === null || settings.env.PYTHONBREAKPOINT === null) return launch;
      if (variable("PYTHONBREAKPOINT") !== undefined) return launch;
      changes = { PYTHONPATH: joinParts(pathDelimiter(place), variable("PYTHONPATH"), join(dist, "python")) };
    } else if (mode.debugpy === undefined) {
      changes = {
        WORKER_LOOP_DEBUG: await debugRequests.open(),
        NODE_OPTIONS: joinParts(
          " ",
          `--require ${JSON.stringify(join(dist, "debug-hook.cjs"))}`,
          variable("NODE_OPTIONS"),
        ),
      };
    } else {
      const launchers = TOOLS.filter(({ kind }) => kind === "runner" || kind === "watcher");
      changes = {
        WORKER_LOOP_DEBUG: await debugRequests.open(),
        WORKER_LOOP_DEBUGPY: mode.debugpy,
        WORKER_LOOP_LAUNCHERS: launchers.flatMap(({ name, programs }) => programs ?? name).join(","),
        PYTHONPATH: joinParts(pathDelimiter(place), join(dist, "python-debug"), variable("PYTHONPATH")),
        // Its warning about frozen modules does not concern the user's breakpoints.
        PYDEVD_DISABLE_FILE_VALIDATION: "1",
      };
    }
    return { ...launch, env: withVariables(launch.env, changes, place) };
  },
};
