import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { globSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { linesOf, scratchFolder, until, writeFiles } from "../support/basics.js";
import { cli } from "../support/cli.js";
import { startEditor } from "../support/editor.js";

const WORKER = "console.log('up'); setTimeout(() => {}, 100000);";
const TOOLS = ["worker_logs", "worker_restart", "worker_status", "worker_stop", "worker_test_job"];

describe("a coding agent", () => {
  let editor;
  let window;
  let folder;
  /** The words after `--` in the line for Claude Code. */
  let server;
  before(async () => {
    editor = await startEditor({ settings: { "chat.disableAIFeatures": false } });
    const settings = { command: "node w.js", waitForReady: "up", watch: ["*.js"], testJob: "echo queued" };
    const named = Object.entries(settings).map(([name, value]) => [`workerLoop.${name}`, value]);
    folder = scratchFolder({ "w.js": WORKER, ".vscode/settings.json": Object.fromEntries(named) }, "it's a project");
    window = await editor.open(folder, { permissions: ["clipboard-read", "clipboard-write"] });
    await window.shows(/Running/);
  });
  after(async () => {
    await window?.close();
    await editor?.stop();
  });

  it("has no access until Connect Coding Agent, which offers a line and writes only the setting", async () => {
    assert.equal((await cli("status", folder)).code, 3);
    await window.palette("Worker: Connect Coding Agent…");
    await window.picks.filter({ hasText: "Claude Code" }).click();
    const line = await until(() => window.run(({ vscode }) => vscode.env.clipboard.readText()));
    const words = execFileSync("sh", ["-c", `printf '%s\\n' ${line}`], { encoding: "utf8" })
      .trimEnd()
      .split("\n");
    assert.deepEqual(words.slice(0, 5), ["claude", "mcp", "add", "worker-loop", "--"]);
    server = words.slice(5);
    assert.equal((await cli("status", folder)).code, 0);
    assert.deepEqual(readdirSync(folder, { recursive: true }).sort(), [".vscode", ".vscode/settings.json", "w.js"]);
  });

  it("mends a crash through the official client, with no Node on PATH", async () => {
    const client = new Client({ name: "test", version: "1" });
    await client.connect(
      new StdioClientTransport({ command: server[0], args: server.slice(1), env: { PATH: "/nowhere" }, cwd: "/" }),
    );
    const call = async (name, input = {}) => {
      const { isError, content } = await client.callTool({ name, arguments: input });
      return `${isError ? "error" : "ok"}: ${content[0].text}`;
    };
    try {
      const { tools } = await client.listTools();
      assert.deepEqual(tools.map(({ name }) => name).sort(), TOOLS);
      assert.ok(JSON.stringify(tools).length < 4000);

      writeFiles(folder, { "w.js": "\nthrow new Error('no queue');" });
      assert.match(await call("worker_restart"), /^error: [^]*Error: no queue \(w\.js:2\)/);
      writeFiles(folder, { "w.js": WORKER });
      const [, pid] = /^ok: Worker: Running \(PID (\d+)\)/.exec(await call("worker_restart"));
      assert.match(await call("worker_test_job"), /^ok: [^]*\[test job\] queued/);
      assert.match(await call("worker_status"), new RegExp(`PID ${pid}`), "the edit must cause no second restart");
      assert.match(await call("worker_logs", { lines: 1 }), /^ok: \(\d+ earlier lines left out\)/);
      assert.match(await call("worker_stop"), /^ok: Worker: Stopped/);
    } finally {
      await client.close();
    }
  });

  it("gets the tools from the editor itself", async () => {
    const listed = await until(
      () =>
        window.run(async ({ vscode }) => {
          await vscode.commands.executeCommand("workbench.mcp.startServer", "*");
          const names = vscode.lm.tools.flatMap(({ name }) => /worker_[a-z_]+$/.exec(name) ?? []);
          return names.length > 0 && names;
        }),
      { within: 60_000 },
    );
    assert.deepEqual(listed.sort(), TOOLS);
  });

  it("finds worker-loop at the end of a new terminal's PATH", async () => {
    await window.run(({ vscode }) =>
      vscode.window.createTerminal().sendText('worker-loop start && echo "$PATH" > ../path'),
    );
    const path = await until(() => linesOf(join(folder, "..", "path"))[0], { within: 30_000 });
    assert.equal(path.split(delimiter).at(-1), dirname(server[0]));
  });

  it("reaches the worker past a second window, and after the extension's folder has gone", async () => {
    const second = await editor.open(folder);
    await second.shows(/Stopped/);
    await until(async () => (await second.loop("getStatus")).error);
    const [installed] = globSync(join(editor.profile, "extensions", "worker-loop.worker-loop-*"));
    assert.ok(!readFileSync(server[0], "utf8").includes(installed));
    renameSync(installed, `${installed}.old`);
    const { json } = await cli("status --json", folder, server.slice(0, 1));
    renameSync(`${installed}.old`, installed);
    assert.equal(json.pid, (await window.loop("getStatus")).pid);
    await second.close();
  });

  it("loses access with the setting", async () => {
    await window.configure({ externalAccess: false });
    await until(async () => (await cli("status", folder)).code === 3);
  });
});
