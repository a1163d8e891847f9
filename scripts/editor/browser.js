import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

export function findChromium() {
  // The headless shell comes first, because it opens a window with much less CPU.
  const onPath = ["chromium-headless-shell", "google-chrome", "chromium", "chromium-browser"].flatMap((name) =>
    process.env.PATH.split(delimiter).map((folder) => join(folder, name)),
  );
  return [process.env.CHROMIUM, ...onPath, "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"].find(
    (path) => path && existsSync(path),
  );
}

export function launchBrowser() {
  const executablePath = findChromium();
  if (!executablePath) {
    throw new Error("No Chromium or Chrome was found. Install one, or name it in the variable CHROMIUM.");
  }
  // Pages get loopback and nothing else.
  return chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
}
