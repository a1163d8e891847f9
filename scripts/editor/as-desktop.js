#!/usr/bin/env node
// Takes the arguments that @vscode/test-electron gives desktop VS Code, and runs the tests in the browser-hosted one.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launchBrowser } from "./browser.js";
import { startServer } from "./server.js";

const LONGEST_RUN_MS = 15 * 60_000;

const args = process.argv.slice(2);
const valuesOf = (name) => args.filter((argument) => argument.startsWith(`--${name}=`)).map((argument) => argument.slice(name.length + 3));

const server = await startServer({
  profile: dirname(valuesOf("user-data-dir")[0]),
  // Without the smoke test driver, the server ignores the payload below.
  args: ["--disable-workspace-trust", "--vscode-option", "enable-smoke-test-driver"],
});
const browser = await launchBrowser();
try {
  const remote = (path) => `vscode-remote://${new URL(server.address).host}${path}`;
  const payload = ["extensionDevelopmentPath", "extensionTestsPath"].flatMap((name) => valuesOf(name).map((path) => [name, remote(path)]));
  const page = await browser.newPage();
  await page.goto(`${server.address}/?${new URLSearchParams({ folder: args[0], payload: JSON.stringify(payload) })}`);
  for (const began = Date.now(); !existsSync(process.env.TEST_RESULT); await sleep(200)) {
    if (Date.now() - began > LONGEST_RUN_MS) throw new Error("The tests in the extension host did not finish.");
  }
} finally {
  await browser.close();
  await server.stop();
}
