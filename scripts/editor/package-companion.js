import { createVSIX } from "@vscode/vsce";

/** Packages an extension that runs beside ours during development, and resolves to the package's path. */
export async function packageCompanion(folder, packagePath) {
  await createVSIX({ cwd: folder, packagePath, dependencies: false, allowMissingRepository: true, skipLicense: true });
  return packagePath;
}
