"use strict";

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/**
 * Starts `esoc lsp` for the languages that package.json registers.
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  /** @type {{ id: string }[]} */
  const languages = context.extension.packageJSON.contributes.languages;
  const command = vscode.workspace.getConfiguration("esoc").get("path", "esoc");
  const savedFiles = vscode.workspace.createFileSystemWatcher("**/*.{toml,bfpp}");
  const client = new LanguageClient("esoc", "esoc", { command, args: ["lsp"] }, {
    documentSelector: languages.map(({ id }) => ({ language: id })),
    synchronize: { fileEvents: savedFiles },
  });
  context.subscriptions.push(savedFiles, client);
  await client.start();
}

module.exports = { activate };
