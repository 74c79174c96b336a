// The packed extension, away from the checkout and its node_modules. vscode.slow.ts runs it in VS Code.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { unzipSync } from "fflate";
import { createProtocolConnection } from "vscode-languageserver/node.js";
import { expect, onTestFinished, test } from "vitest";
import { folderWith, mprog } from "../support/cli.js";
import { pack } from "./vscode-support.js";

test("the .vsix holds all that it names, and its own server checks and formats a program", async () => {
  const files = unzipSync(readFileSync(pack(folderWith())));
  const extension = join(folderWith(files), "extension");
  const read = (name) => readFileSync(join(extension, name), "utf8");
  const { main, version, contributes } = JSON.parse(read("package.json"));
  expect(mprog(["--version"]).stdout).toContain(version);
  expect(read("../extension.vsixmanifest")).toContain(`Id="mprog" Version="${version}"`);
  expect(JSON.parse(read(contributes.grammars[0].path)).scopeName).toBe(contributes.grammars[0].scopeName);
  expect(JSON.parse(read(contributes.languages[0].configuration)).comments.lineComment).toBe(";");
  const required = [...read(main).matchAll(/\brequire\("([^"]+)"\)/g)].map(([, name]) => name);
  expect(new Set(required.filter((name) => !isBuiltin(name)))).toEqual(new Set(["vscode"]));

  const server = spawn(process.execPath, [join(extension, "server/mprog.js"), "lsp", "--stdio"]);
  onTestFinished(() => void server.kill());
  const client = createProtocolConnection(server.stdout, server.stdin);
  client.listen();
  await client.sendRequest("initialize", { processId: null, rootUri: null, capabilities: {} });

  // Prettier reads each of these with a different part of itself.
  for (const [name, settings] of [
    [".prettierrc", "tabWidth: 3"],
    [".prettierrc.json", '{ "tabWidth": 3 }'],
    [".prettierrc.toml", "tabWidth = 3"],
    [".editorconfig", "[*]\nindent_size = 3"],
  ]) {
    const folder = folderWith({ "mprog.toml": '[axis]\nmax = "10 mm"\n', [name]: settings });
    const uri = pathToFileURL(join(folder, "a.mprog")).href;
    const textDocument = { uri, languageId: "mprog", version: 1, text: "enable edlen\no1 if[1]\ng0x20\no1 endif\nM2" };
    const published = new Promise((resolve) => client.onNotification("textDocument/publishDiagnostics", resolve));
    await client.sendNotification("textDocument/didOpen", { textDocument });
    expect(await published).toMatchObject({ diagnostics: [{ code: "travel-exceeded" }] });
    const [{ newText }] = await client.sendRequest("textDocument/formatting", { textDocument, options: {} });
    expect(newText, name).toContain("\n   G0 X20\n");
  }
});
