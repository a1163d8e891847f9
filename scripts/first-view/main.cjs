const { commands, Uri, window, workspace } = require("vscode");

exports.activate = async () => {
  await commands.executeCommand("workerLoop.showCard");
  await commands.executeCommand("workerLoop.showLogs");
  await window.showTextDocument(Uri.joinPath(workspace.workspaceFolders[0].uri, "worker.js"));
};
