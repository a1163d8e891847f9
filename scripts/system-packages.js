import { findChromium } from "./editor/browser.js";
import { run, succeeds } from "./run.js";

/** Debian's own Python, which sees the python3-* packages whatever is first on PATH. */
export const PYTHON = process.platform === "linux" ? "/usr/bin/python3" : "python3";

const IS_PRESENT = {
  chromium: () => findChromium() !== undefined,
  "g++": () => succeeds("g++", ["--version"]),
  make: () => succeeds("make", ["--version"]),
  procps: () => succeeds("/bin/ps", ["-A"]),
  python3: () => succeeds(PYTHON, ["--version"]),
  ruby: () => succeeds("ruby", ["--version"]),
  "redis-server": () => succeeds("redis-server", ["--version"]),
  "python3-celery": () => succeeds(PYTHON, ["-c", "import celery"]),
  "python3-redis": () => succeeds(PYTHON, ["-c", "import redis"]),
  "python3-rq": () => succeeds(PYTHON, ["-c", "import rq"]),
  "ruby-sidekiq": () => succeeds("ruby", ["-e", "require 'sidekiq'"]),
  bundler: () => succeeds("bundle", ["--version"]),
  supervisor: () => succeeds("supervisord", ["--version"]),
  wine: () => succeeds("wine", ["--version"]),
};

/** Installs the missing ones with apt where that needs no password. Elsewhere it says what to install. */
export function requirePackages(...names) {
  const missing = names.filter((name) => !IS_PRESENT[name]());
  if (missing.length === 0) return;
  const asRoot = process.getuid?.() === 0 ? [] : ["sudo", "-n"];
  const apt = [...asRoot, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-y"];
  if (!succeeds(apt[0], [...apt.slice(1), "--version"]))
    throw new Error(`Install these first (by their Debian names): ${missing.join(" ")}`);
  console.log(`Installing ${missing.join(", ")}`);
  for (const task of [["update"], ["install", ...missing]])
    run(apt[0], [...apt.slice(1), ...task], { stdio: ["ignore", "ignore", "inherit"] });
}
