// Opens the example, in a profile of its own.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { hasDesktopCode } from "./editor/desktop.js";
import { packageCompanion } from "./editor/package-companion.js";
import { startServer, userEnvironment } from "./editor/server.js";
import { install } from "./install.js";
import { cacheFolder, root, run } from "./run.js";

const example = join(root, "examples");
const vsix = join(root, "worker-loop.vsix");
install(example);
await import("./package.js");
const firstView = await packageCompanion(join(root, "scripts", "first-view"), join(root, ".cache", "first-view.vsix"));

if (hasDesktopCode()) {
  const profile = join(cacheFolder, "desktop-profile");
  const flags = ["--user-data-dir", join(profile, "data"), "--extensions-dir", join(profile, "extensions")];
  run("code", [...flags, "--install-extension", vsix, "--install-extension", firstView, "--force"], {
    env: userEnvironment(),
  });
  run("code", [...flags, "--disable-workspace-trust", "--new-window", example], { env: userEnvironment() });
} else {
  const password = randomBytes(12).toString("hex");
  const server = await startServer({
    profile: join(cacheFolder, "browser-profile"),
    packages: [vsix, firstView],
    password,
    args: ["--disable-workspace-trust"],
  });
  console.log(
    `\nOpen      ${server.address}/?folder=${encodeURI(example)}\nPassword  ${password}\n\nCtrl+C ends the editor and the worker.`,
  );
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void server.stop());
  await server.exited;
}
