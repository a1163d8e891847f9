// Uses the environment that is selected in the Python extension, as the editor's terminal does.
import { dirname, join } from "node:path";
import { pathDelimiter } from "../command/find-program.ts";
import { getVariable, withVariables } from "../environment.ts";
import { beforeInheritedPath, replacesPath } from "../search-path.ts";
import type { LaunchStep } from "../step.ts";
import { virtualEnvironmentOf } from "./folders.ts";

export const selectedPython: LaunchStep = {
  name: "Python extension",
  async apply(launch, { place, note, selectedPython: select }) {
    if (!select || replacesPath(launch.env, place)) return launch;
    if ((await virtualEnvironmentOf(launch.cwd, place)) !== undefined) return launch;
    const { executable, environment } = (await select(note)) ?? {};
    if (!executable?.uri) return launch;

    const python = executable.uri.fsPath;
    const bin = dirname(python);
    // Moving /usr/bin to the front would hide the user's other tools.
    const isOnPath = getVariable(launch.env, "PATH", place)?.split(pathDelimiter(place)).includes(bin);
    if (isOnPath && !environment) return launch;

    note(`Using ${python}, which is selected in the Python extension`);
    const isAtTop = place.os === "win32" && environment?.type !== "VirtualEnvironment";
    const folders = isAtTop ? [bin, join(bin, "Library", "bin"), join(bin, "Scripts")] : [bin];
    const variables = {
      ...(environment?.type === "Conda" && { CONDA_PREFIX: executable.sysPrefix }),
      ...(environment?.type === "VirtualEnvironment" && { VIRTUAL_ENV: executable.sysPrefix }),
    };
    return { ...launch, env: withVariables(beforeInheritedPath(launch.env, folders, place), variables, place) };
  },
};
