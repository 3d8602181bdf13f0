"use strict";

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/**
 * Starts `esoc lsp` for the languages that package.json registers, and offers `esoc dap` as their debugger.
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
  const adapter = vscode.debug.registerDebugAdapterDescriptorFactory("esoc", {
    createDebugAdapterDescriptor: () => new vscode.DebugAdapterExecutable(command, ["dap"]),
  });
  // With no launch.json the configuration is empty, and the open file is meant.
  const defaults = vscode.debug.registerDebugConfigurationProvider("esoc", {
    resolveDebugConfiguration: (_folder, configuration) =>
      configuration.request ? configuration : context.extension.packageJSON.contributes.debuggers[0].initialConfigurations[0],
  });
  context.subscriptions.push(savedFiles, client, adapter, defaults);
  await client.start();
}

module.exports = { activate };
