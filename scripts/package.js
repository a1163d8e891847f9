import { join } from "node:path";
import { createVSIX } from "@vscode/vsce";
import { root } from "./run.js";

await import("./build.js");
await createVSIX({
  cwd: root,
  packagePath: join(root, "worker-loop.vsix"),
  dependencies: false,
  // Without a `repository` in the manifest, vsce has no address to give the README's links.
  allowMissingRepository: true,
  rewriteRelativeLinks: false,
});
