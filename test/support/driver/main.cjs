// Listens on a socket in the test's private folder, and runs each function that it is sent.
const { renameSync, rmSync } = require("node:fs");
const { createServer } = require("node:net");
const { join } = require("node:path");
const { createInterface } = require("node:readline");
const { runInThisContext } = require("node:vm");
const vscode = require("vscode");

const path = join(process.env.DRIVER_SOCKETS, String(process.pid));

// The socket's removal tells the test that this host has begun to shut down.
exports.deactivate = () => rmSync(path);

exports.activate = () => {
  const kept = {};
  const loop = (name, ...args) => vscode.commands.executeCommand(`workerLoop.${name}`, ...args);
  const configure = async (settings, folder = vscode.workspace.workspaceFolders[0]) => {
    const target = vscode.workspace.workspaceFile
      ? vscode.ConfigurationTarget.WorkspaceFolder
      : vscode.ConfigurationTarget.Workspace;
    for (const [name, value] of Object.entries(settings)) {
      await vscode.workspace.getConfiguration("workerLoop", folder.uri).update(name, value ?? undefined, target);
    }
  };
  createServer((socket) => {
    socket.on("error", () => {});
    createInterface({ input: socket })
      .on("error", () => {})
      .once("line", async (line) => {
        const { source, args } = JSON.parse(line);
        try {
          socket.end(
            JSON.stringify({
              value: await runInThisContext(`(${source})`)({ vscode, loop, configure, kept, require }, ...args),
            }),
          );
        } catch (error) {
          socket.end(JSON.stringify({ error: error.stack }));
        }
      });
  }).listen(`${path}.new`, () => renameSync(`${path}.new`, path));
};
