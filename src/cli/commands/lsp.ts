import { type Command, Option } from "commander";
import { createConnection } from "vscode-languageserver/node.js";
import { serve } from "../../editor/server.js";
import { sharedOption } from "../options.js";

const EXAMPLES = `
An editor starts this, and speaks the Language Server Protocol on its standard input and output.
docs/editor.md has the settings for VS Code and Neovim.

Example:
  mprog lsp --machine machines/lathe.toml`;

export function define(command: Command): void {
  command
    .addOption(sharedOption("machine"))
    // Many clients add these two. The protocol's library reads the second for itself.
    .addOption(new Option("--stdio").hideHelp())
    .addOption(new Option("--clientProcessId <id>").hideHelp())
    .addHelpText("after", EXAMPLES)
    .action(({ machine }: { machine?: string }) => serve(createConnection(process.stdin, process.stdout), machine));
}
