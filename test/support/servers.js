// Real servers on loopback.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, globSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratchFolder, until } from "./basics.js";
import { freePort } from "./free-port.js";

const LONGEST_LIFE_MS = 900_000;

const stopperOf = (child) => () => (child.kill("SIGINT"), once(child, "exit"));

/** Resolves to a function that stops the server. */
export async function startRedis(port) {
  const redis = spawn("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", ""], {
    cwd: scratchFolder(),
    stdio: "ignore",
    timeout: LONGEST_LIFE_MS,
  });
  await until(() => execFileSync("redis-cli", ["-p", port, "ping"], { stdio: "pipe" }).includes("PONG"));
  return stopperOf(redis);
}

export async function startPostgres(port) {
  const [bin] = globSync("/usr/lib/postgresql/*/bin");
  const cwd = scratchFolder();
  // Postgres refuses to run as root.
  const options = { cwd, stdio: "ignore", ...(process.getuid() === 0 && { uid: 65534, gid: 65534 }) };
  chmodSync(dirname(cwd), 0o711);
  chmodSync(cwd, 0o777);
  await once(spawn(join(bin, "initdb"), ["--no-sync", "-A", "trust", "-U", "test", "data"], options), "exit");
  const flags = ["-D", "data", "-F", "-h", "127.0.0.1", "-p", port, "-k", ""];
  const postgres = spawn(join(bin, "postgres"), flags, { ...options, timeout: LONGEST_LIFE_MS });
  await until(() => execFileSync(join(bin, "pg_isready"), ["-h", "127.0.0.1", "-p", port], { stdio: "pipe" }), {
    within: 40_000,
  });
  return stopperOf(postgres);
}

/** A server for the length of one `describe`. */
function useServer(start) {
  const server = {};
  let stop;
  before(async () => {
    server.port = String(await freePort());
    stop = await start(server.port);
  });
  after(() => stop?.());
  return server;
}

export const useRedis = () => useServer(startRedis);
export const usePostgres = () => useServer(startPostgres);
