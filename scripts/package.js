// The manifest's `vsce` has the options, so that a plain `vsce publish` packs the same. Both build first.
import { join } from "node:path";
import { createVSIX } from "@vscode/vsce";
import { root } from "./run.js";

await createVSIX({ cwd: root, packagePath: join(root, "worker-loop.vsix") });
