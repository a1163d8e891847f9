#!/usr/bin/env node
// Takes the arguments that @vscode/test-electron gives desktop VS Code, and runs the tests in the browser-hosted one.
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launchBrowser } from "./browser.js";
import { startServer } from "./server.js";

const LONGEST_RUN_MS = 15 * 60_000;

const args = process.argv.slice(2);
const valuesOf = (name) =>
  args.filter((argument) => argument.startsWith(`--${name}=`)).map((argument) => argument.slice(name.length + 3));

// In a browser, only one extension can be under development. The others are linked in as installed ones.
const profile = dirname(valuesOf("user-data-dir")[0]);
const others = valuesOf("extensionDevelopmentPath");
const developed = others.pop();
mkdirSync(join(profile, "extensions"), { recursive: true });
others.forEach((path, index) => symlinkSync(path, join(profile, "extensions", `linked-${index}`)));

const server = await startServer({
  profile,
  // Without the smoke test driver, the server ignores the payload below.
  args: ["--disable-workspace-trust", "--vscode-option", "enable-smoke-test-driver"],
});
const browser = await launchBrowser();
try {
  const remote = (path) => `vscode-remote://${new URL(server.address).host}${path}`;
  const payload = [
    ["extensionDevelopmentPath", remote(developed)],
    ["extensionTestsPath", remote(valuesOf("extensionTestsPath")[0])],
  ];
  const page = await browser.newPage();
  await page.goto(`${server.address}/?${new URLSearchParams({ folder: args[0], payload: JSON.stringify(payload) })}`);
  for (const began = Date.now(); !existsSync(process.env.TEST_RESULT); await sleep(200)) {
    if (Date.now() - began > LONGEST_RUN_MS) throw new Error("The tests in the extension host did not finish.");
  }
} finally {
  await browser.close();
  await server.stop();
}
