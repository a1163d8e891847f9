import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import * as vscode from "vscode";

/** The manual is in the package, so it needs no network and matches the installed version. */
export async function openManual(extension: vscode.ExtensionContext): Promise<void> {
  const folder = extension.asAbsolutePath("docs");
  const paths = (await readdir(folder)).filter((name) => name.endsWith(".md")).map((name) => join(folder, name));
  const pages = paths.map(async (path) => ({ path, label: /^# (.*)/.exec(await readFile(path, "utf8"))?.[1] ?? path }));
  const picked = await vscode.window.showQuickPick(Promise.all(pages), { title: "Worker Loop Manual" });
  if (picked) await vscode.commands.executeCommand("markdown.showPreview", vscode.Uri.file(picked.path));
}
