// Starts `qlogic lsp` for .qlaw files. The server does all the rest.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start() {
  const settings = vscode.workspace.getConfiguration("qlogic");
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? ".";
  const command = settings.get("path").replace("${workspaceFolder}", () => folder);
  const server = { command, args: ["lsp", "--timeout", String(settings.get("timeout"))] };
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "qlaw" }));
  client = new LanguageClient("qlogic", "qlogic", server, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `\`${command} lsp\` did not start. Install qlogic with its extra \`lsp\`, and set qlogic.path to the command.`,
    );
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

async function restart() {
  await stop();
  await start();
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.commands.registerCommand("qlogic.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("qlogic") && restart()),
  );
  return start();
};

exports.deactivate = stop;
