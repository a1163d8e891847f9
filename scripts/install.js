// Runs on the system's Node, which may be 20, before anything is installed.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { provideNode } from "./project-node.js";
import { root, run } from "./run.js";

/** Installs a folder's packages, unless its lock file is the one that was installed last. */
export function install(folder) {
  const stamp = join(folder, "node_modules", ".installed");
  const wanted = createHash("sha256")
    .update(readFileSync(join(folder, "package-lock.json")))
    .digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return;
  // `npm ci` would first delete the link to the Node that may be running this script.
  run("npm", ["install", "--include=dev", "--no-save", "--no-audit", "--no-fund", "--loglevel=error"], { cwd: folder });
  writeFileSync(stamp, wanted);
}

install(root);
provideNode(root);
