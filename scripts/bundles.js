// What is bundled, for the release build and the watch build alike.
import { join } from "node:path";
import { root } from "./run.js";

export const dist = join(root, "dist");
const common = { absWorkingDir: root, outdir: dist, bundle: true, legalComments: "none", logLevel: "warning" };
const forNode = { ...common, outExtension: { ".js": ".cjs" }, platform: "node", target: "node22" };

export const BUNDLES = {
  extension: { ...forNode, entryPoints: ["src/extension.ts"], external: ["vscode"] },
  programs: {
    ...forNode,
    entryPoints: { guard: "src/supervisor/lock/guard-main.ts", "debug-hook": "src/debug/node-hook.ts" },
  },
  card: {
    ...common,
    entryPoints: [
      { in: "src/card/main.ts", out: "card" },
      { in: "media/card.css", out: "card" },
    ],
    target: "chrome130",
    loader: { ".svg": "dataurl" },
  },
};
