// Starts mprog's language server for VS Code. `npm run vsix` bundles this with its library.
const vscode = require("vscode");
const { CloseAction, ErrorAction, LanguageClient, TransportKind } = require("vscode-languageclient/node");
const { findServer } = require("./find-server.cjs");

const { commands, languages, window, workspace } = vscode;
const PROGRAMS = [{ language: "mprog" }];

/** Stops the latest server, as soon as its start has succeeded or failed. */
let stop;

/** Formatting reads Prettier's settings, which may be a script of the project's. */
function refuseFormatting() {
  void window.showWarningMessage("mprog formats only in a folder that you trust.");
  return [];
}

function serverOptions({ script, command }) {
  // VS Code runs a module with its own Node.js, so none need be on the PATH.
  if (script) return { module: script, args: ["lsp"], transport: TransportKind.stdio };
  // On Windows npm installs a command as a batch file, which only a shell can start.
  return { command: command[0], args: [...command.slice(1), "lsp"], options: { shell: process.platform === "win32" } };
}

function start(context, status, outputChannel) {
  void stop?.();
  const server = findServer({
    trusted: workspace.isTrusted,
    command: workspace.getConfiguration("mprog").get("command"),
    folders: (workspace.workspaceFolders ?? []).map(({ uri }) => uri.fsPath),
    path: process.env.PATH,
    bundled: context.asAbsolutePath("server"),
  });
  const name = server.script ?? server.command.join(" ");
  outputChannel.appendLine(`Starting mprog ${server.origin}: ${name}`);
  status.text = `mprog ${server.origin}`;
  status.severity = vscode.LanguageStatusSeverity.Information;

  let wanted = true;
  /** A program with no underlines looks correct, so the user must learn that nothing checks it. */
  async function reportFailure() {
    if (!wanted) return;
    wanted = false;
    status.severity = vscode.LanguageStatusSeverity.Error;
    const remedy = server.script ? "Install mprog again if this recurs" : "Check the setting mprog.command";
    const message = `Programs are not being checked, because "${name}" is not running. ${remedy}.`;
    if (await window.showErrorMessage(message, "Restart")) await commands.executeCommand("mprog.restart");
  }

  const client = new LanguageClient("mprog", serverOptions(server), {
    documentSelector: PROGRAMS,
    outputChannel,
    middleware: workspace.isTrusted ? {} : { provideDocumentFormattingEdits: refuseFormatting },
    initializationFailedHandler: () => false,
    errorHandler: {
      error: () => ({ action: ErrorAction.Continue, handled: true }),
      closed() {
        void reportFailure();
        return { action: CloseAction.DoNotRestart, handled: true };
      },
    },
  });
  const started = client.start().catch(() => void reportFailure());
  stop = () => {
    wanted = false;
    // The library refuses to stop a server that has ended already.
    return started.then(() => client.dispose()).catch(() => {});
  };
}

exports.activate = (context) => {
  const outputChannel = window.createOutputChannel("mprog");
  const status = languages.createLanguageStatusItem("mprog.server", PROGRAMS);
  status.command = { title: "Restart", command: "mprog.restart" };
  const restart = () => start(context, status, outputChannel);
  context.subscriptions.push(
    outputChannel,
    status,
    commands.registerCommand("mprog.restart", restart),
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("mprog.command") && restart()),
  );
  restart();
};

exports.deactivate = () => stop?.();
