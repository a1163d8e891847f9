const { execFileSync } = require("node:child_process");
const vscode = require("vscode");

exports.activate = () => {
  vscode.debug.registerDebugAdapterDescriptorFactory("debugpy", {
    createDebugAdapterDescriptor: ({ configuration: { connect } }) =>
      new vscode.DebugAdapterServer(connect.port, connect.host),
  });
  vscode.debug.onDidReceiveDebugSessionCustomEvent(({ event, body, session }) => {
    if (event === "debugpyAttach") void vscode.debug.startDebugging(session.workspaceFolder, body, session);
  });
  const find = ["-c", "import debugpy; print(debugpy.__path__[0], end='')"];
  return {
    debug: { getDebuggerPackagePath: async () => execFileSync(process.env.TEST_PYTHON, find, { encoding: "utf8" }) },
  };
};
