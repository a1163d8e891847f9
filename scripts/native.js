// Puts koffi's two Windows binaries into the build, on any system. npm installs only this machine's own,
// so they are fetched as archives and checked against the lock file.
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "./run.js";

export function copyNativeLibraries(target) {
  const { packages } = JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8"));
  mkdirSync(target, { recursive: true });
  for (const architecture of ["x64", "arm64"]) {
    const name = `koffi-win32-${architecture}`;
    const { version, integrity } = packages[`node_modules/@koromix/${name}`];
    const cwd = join(root, ".cache", `${name}-${version}`);
    const inArchive = `package/win32_${architecture}/koffi.node`;
    if (!existsSync(join(cwd, inArchive))) {
      mkdirSync(cwd, { recursive: true });
      run(
        "npm",
        [
          "pack",
          "--silent",
          "--prefer-offline",
          "--dry-run=false",
          "--pack-destination=.",
          `@koromix/${name}@${version}`,
        ],
        { cwd, stdio: ["ignore", "ignore", "inherit"] },
      );
      const archive = `koromix-${name}-${version}.tgz`;
      const digest = createHash("sha512")
        .update(readFileSync(join(cwd, archive)))
        .digest("base64");
      if (`sha512-${digest}` !== integrity) throw new Error(`${archive} is not the one that package-lock.json names.`);
      run("tar", ["-xzf", archive, inArchive], { cwd });
    }
    copyFileSync(join(cwd, inArchive), join(target, `${name}.node`));
  }
}
