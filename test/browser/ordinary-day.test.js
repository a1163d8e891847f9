import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { scratchFolder } from "../support/basics.js";
import { startEditor } from "../support/editor.js";
import { freePort } from "../support/free-port.js";
import { job } from "../support/stop-cases.js";

const WORKER = `require("queue-client");
if (!process.env.REDIS_URL) throw new Error("REDIS_URL is not set");
require("net").connect(new URL(process.env.REDIS_URL).port, "127.0.0.1", () => {
  console.log("[2026-01-05 10:11:12,345: INFO/MainProcess] Task a[0c1e2f3a-1111-4222-8333-444455556666] received");
  console.error(new Error("bad job"));
  setTimeout(process.exit, 100000);
});`;

describe("an ordinary day", () => {
  let editor;
  let window;
  let port;
  let server;
  const press = (name) => window.card.locator("#trouble").getByRole("button", { name, exact: true }).click();
  before(async () => {
    port = await freePort();
    editor = await startEditor();
    const folder = scratchFolder({
      "package.json": { dependencies: { "queue-client": "file:client" } },
      ".npmrc": "offline=true\naudit=false\nupdate-notifier=false",
      "client/package.json": { name: "queue-client", version: "1.0.0" },
      "client/index.js": "",
      ".env": `REDIS_URL=redis://127.0.0.1:${port}`,
      "w.js": WORKER,
    });
    window = await editor.open(folder);
    await window.showCard();
  });
  after(async () => {
    await window?.close();
    await editor?.stop();
    server?.close();
  });

  it("goes from a fresh clone to Running by the card's buttons, with no notification", async () => {
    await window.loop("setCommand", "node w.js");
    await window.loop("start");
    await window.card.locator("#trouble", { hasText: "queue-client is a dependency of the project" }).waitFor();
    await press("Install");
    await window.shows(/Crashing$/, 60_000);
    await press("Load Env File");
    await window.shows(/^Worker: Crashing · waiting for Redis$/);
    await window.card.locator("#trouble", { hasText: `127.0.0.1:${port} refused` }).waitFor();
    server = createServer((socket) => socket.on("error", () => {}));
    await once(server.listen(port, "127.0.0.1"), "listening");
    await window.shows(/^Worker: Running \(PID \d+\) · 1 error$/);
    assert.equal(await window.toasts.count(), 0);
  });

  it("says how old the newest error is, and shortens a logger's line", async () => {
    await window.card.locator("#logged-error-age", { hasText: /^\d+ s ago$/ }).waitFor();
    await window.card.locator("#logs-toggle").click();
    await window.card.locator(".line", { hasText: /^\S+ info Task a\[0c1e2f3a…\] received$/ }).waitFor();
  });

  it("offers Restart Now for a long job, and then the page on resuming", async () => {
    await window.configure({ stopTimeoutMs: 60_000, command: job("--job 50000") });
    await window.card.locator(".line", { hasText: "worker started" }).waitFor();
    const restarted = window.loop("restart");
    await window.shows(/^Worker: Stopping · restart in \d+ s$/);
    await press("Restart Now");
    await restarted;
    await press("Resuming a Job");
    await window.page.locator(".tab", { hasText: "resuming.md" }).waitFor();
    await window.configure({ stopTimeoutMs: 1000 });
  });
});
