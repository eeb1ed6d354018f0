// @ts-check
// Starts `sac lsp` for `.sac` files, and one more server for each entry of the setting `sac.grammars`.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient[]} */
let clients = [];

/** @returns {Promise<unknown>} */
function start() {
  const settings = vscode.workspace.getConfiguration("sac");
  const command = settings.get("path", "sac");
  const options = { cwd: vscode.workspace.workspaceFolders?.[0]?.uri.fsPath };
  /** @type {Record<string, string>} */
  const grammars = settings.get("grammars", {});
  clients = [new LanguageClient("sac", "Sac", { command, args: ["lsp"], options }, { documentSelector: ["sac"] })];
  for (const [glob, grammar] of Object.entries(grammars)) {
    // The pattern is matched against whole paths.
    const pattern = glob.startsWith("/") || glob.startsWith("**") ? glob : `**/${glob}`;
    const server = { command, args: ["lsp", "--grammar", grammar], options };
    const documentSelector = [{ scheme: "file", pattern }];
    clients.push(new LanguageClient("sac", `Sac (${glob})`, server, { documentSelector }));
  }
  // A client reports its own failure to start, which must not keep the others from running.
  return Promise.allSettled(clients.map((client) => client.start()));
}

/** @returns {Promise<unknown>} */
function deactivate() {
  return Promise.allSettled(clients.splice(0).map((client) => client.dispose()));
}

/** @param {vscode.ExtensionContext} context */
function activate(context) {
  let started = start();
  const listener = vscode.workspace.onDidChangeConfiguration((change) => {
    if (change.affectsConfiguration("sac")) {
      started = started.then(deactivate).then(start);
    }
  });
  context.subscriptions.push(listener);
}

module.exports = { activate, deactivate };
