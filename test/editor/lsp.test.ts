// Speaks to the built `mprog lsp` over its standard input and output, as an editor does.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createProtocolConnection } from "vscode-languageserver/node.js";
import { afterAll, beforeAll, expect, test } from "vitest";
import { BIN, folderWith } from "../support/cli.js";

const server = spawn(process.execPath, [BIN, "lsp", "--stdio"]);
const client = createProtocolConnection(server.stdout, server.stdin);
const listeners = new Map();
const registered = [];
let capabilities;

beforeAll(async () => {
  client.onNotification("textDocument/publishDiagnostics", ({ uri, diagnostics }) => listeners.get(uri)?.(diagnostics));
  client.onRequest("client/registerCapability", ({ registrations }) => void registered.push(...registrations));
  client.listen();
  const own = {
    workspace: { didChangeWatchedFiles: { dynamicRegistration: true } },
    textDocument: { synchronization: { dynamicRegistration: true } },
  };
  ({ capabilities } = await client.sendRequest("initialize", { processId: null, rootUri: null, capabilities: own }));
  await client.sendNotification("initialized", {});
});

afterAll(async () => {
  await client.sendRequest("shutdown");
  await client.sendNotification("exit");
  expect(await once(server, "exit")).toEqual([0, null]);
  client.dispose();
});

const span = ({ start, end }) => `${start.line}:${start.character}-${end.character}`;

/** Opens a text that is not on the disk, in a folder of the given files. A `|` in it marks the cursor. */
function open(marked, files = {}, scheme = "file") {
  const folder = folderWith(files);
  const uriOf = (name) => pathToFileURL(join(folder, name)).href;
  const uri = scheme === "file" ? uriOf("my pièce.mprog") : `${scheme}:Untitled-1`;
  const before = marked.split("|")[0].split("\n");
  const position = { line: before.length - 1, character: before.at(-1).length };
  const textDocument = { uri, languageId: "mprog", version: 1, text: marked.replace("|", "") };
  client.sendNotification("textDocument/didOpen", { textDocument });
  return {
    folder,
    uri,
    uriOf,
    diagnostics: () => new Promise((resolve) => listeners.set(uri, resolve)),
    ask: (method, more = {}) =>
      client.sendRequest(`textDocument/${method}`, { textDocument: { uri }, position, ...more }),
  };
}

test("diagnostics follow the typing, and go when the text is closed", async () => {
  const { uri, diagnostics } = open("enable edlen\r\n(😀) G1 X60 F60\r\nM2\r\n");
  const [travel, ...others] = await diagnostics();
  expect([travel.code, travel.severity, span(travel.range), others]).toEqual(["travel-exceeded", 1, "1:8-11", []]);

  const edit = (version, from, to, text) => {
    const range = { start: { line: 1, character: from }, end: { line: 1, character: to } };
    client.sendNotification("textDocument/didChange", {
      textDocument: { uri, version },
      contentChanges: [{ range, text }],
    });
    return diagnostics();
  };
  expect(await edit(2, 9, 10, "")).toEqual([]);
  expect(await edit(3, 9, 9, "[")).toMatchObject([{ code: "syntax" }]);
  client.sendNotification("textDocument/didClose", { textDocument: { uri } });
  expect(await diagnostics()).toEqual([]);
});

test("the nearest machine file counts, and a fault in it is shown with a link to its place", async () => {
  const { folder, uriOf, diagnostics } = open("enable edlen\nG1 X20 F60\nM2", {
    "mprog.toml": '[axis]\nmax = "10 mm"\n',
  });
  expect(await diagnostics()).toMatchObject([{ code: "travel-exceeded" }]);

  expect(registered[0].method).toBe("workspace/didChangeWatchedFiles");
  writeFileSync(join(folder, "mprog.toml"), '[axis]\nmux = "10 mm"\n');
  client.sendNotification("workspace/didChangeWatchedFiles", { changes: [{ uri: uriOf("mprog.toml"), type: 2 }] });
  const [{ message, relatedInformation }] = await diagnostics();
  expect(message).toContain("Did you mean max?");
  expect(relatedInformation).toMatchObject([{ location: { uri: uriOf("mprog.toml"), range: { start: { line: 1 } } } }]);
});

test("the editor is asked for machine files, which are checked as they are typed", async () => {
  const asked = registered.find(({ method }) => method === "textDocument/didOpen");
  expect(asked.registerOptions.documentSelector).toMatchObject([{ pattern: "**/mprog.toml" }]);
  const checked = (text) => {
    const uri = pathToFileURL(join(folderWith(), "mprog.toml")).href;
    client.sendNotification("textDocument/didOpen", { textDocument: { uri, languageId: "toml", version: 1, text } });
    return new Promise((resolve) => listeners.set(uri, resolve));
  };
  expect(await checked('[axis]\nmax = "10 mm"\n')).toEqual([]);
  const [{ code, range }] = await checked('[axis]\nmax = "10 V"\n');
  expect([code, span(range)]).toEqual(["invalid-machine-file", "1:0-3"]);
});

test("an error in another file's subroutine stands on its call", async () => {
  const { uriOf, diagnostics } = open("G21\no<far> call\nM2", { "far.ngc": "o<far> sub\nG1 X1\no<far> endsub\n" });
  expect(await diagnostics()).toMatchObject([
    {
      code: "missing-feed",
      range: { start: { line: 1 } },
      relatedInformation: [{ location: { uri: uriOf("far.ngc") } }],
    },
  ]);
});

test("an endless loop in a text that has no file draws a warning, and the server goes on", async () => {
  const { diagnostics } = open("o1 while [1]\no1 endwhile\nM2", {}, "untitled");
  expect(await diagnostics()).toMatchObject([{ code: "steps-exceeded", severity: 2 }]);
});

test.for([
  ["G20 G91\nG0 X1\n|G1 X1 F10\nG21", ["Straight move", "`X50.8 Y0 Z0` mm", "G1 G17 G20 G91", "254 mm/min"]],
  ["G10 L2 P1 X10\nG0 |X1nm", ["`X0.000001 Y0 Z0` mm, which is `X10.000001 Y0 Z0` mm on the machine"]],
  ["set mode fine\nset|tle", ["settle [AXES] [within=]", "Wait until", "mode fine"]],
  ["G|5.1 X2 Y0 I1 J1 F60", ["Quadratic spline", "`X2 Y0 Z0` mm"]],
  ["asphere for|bes=qcon", ["Forbes polynomial", "`qbfs`, `qcon`"]],
  ["settle with|in=5nm", ["The error to stay within", "`nm`"]],
  ["#<a> = 2\no1 repeat [3]\n#<a> = [#<|a> * 3]\no1 endrepeat", ["the first time", "`#<a>` is 2"]],
  ["#|1 = SQRT[9]", ["`#1` is 3"]],
  ["M2\n#1 = SQ|RT[9]", ["Square root", "never runs"]],
])("hover gives help, position and modes at %j", async ([text, expected]) => {
  const { contents } = await open(text).ask("hover");
  for (const words of expected) expect(contents.value).toContain(words);
});

test("hover is silent on a comment and beyond the text", async () => {
  const { ask } = open("G0 X1 ; G|1");
  expect([await ask("hover"), await ask("hover", { position: { line: 9, character: 0 } })]).toEqual([null, null]);
});

test.for([
  ["se|", "set pid", "0:0-2"],
  ["N10 G1 X1 m|", "M3", "0:10-11"],
  ["enable |", "edlen", "0:7-7"],
  ["move f|", "fine", "0:5-6"],
  ["settle X within=5nm t|", "timeout=", "0:20-21"],
  ["set limits velocity=5m|", "mm/s", "0:21-22"],
  ["expect time <= 2|", "ms", "0:16-16"],
  ["set cutting material=|", "SM45C", "0:21-21"],
  ["#<depth> = 1\nG1 X[2 * #<d|", "#<depth>", "1:9-12"],
  ["G1 X[sq|", "SQRT", "0:5-7"],
  ["o<|\no<drill> sub\no<drill> endsub", "o<drill>", "0:0-2"],
  ["o100 |", "repeat", "0:5-5"],
])("%j is completed with %s", async ([text, label, replaced]) => {
  const item = (await open(text).ask("completion")).find((one) => one.label === label);
  expect(span(item.textEdit.range)).toBe(replaced);
});

test("completion offers nothing twice, and nothing in a comment or a string", async () => {
  const labels = async (text) => (await open(text).ask("completion")).map(({ label }) => label);
  expect(await labels("settle X Y within=5nm |")).toEqual(["Z", "for=", "timeout="]);
  for (const text of ["; se|", "G1 (g|", "(a #|) G1", 'mark "a |', "G1 X|"])
    expect(await labels(text), text).toEqual([]);
});

const SCOPED = "o<a> sub\n#<d> = #1\nG0 X#<d> Y#<_g>\no<a> endsub\n#<d> = 1 #<_g> = 2\no<A> call [#<d>]";

test.for([
  ["a subroutine", SCOPED.replace("o<A>", "o<|A>"), ["0:0-4"]],
  ["a local parameter", SCOPED.replace("X#", "X|#"), ["1:0-4"]],
  ["its namesake outside", SCOPED.replace("[#", "[#|"), ["4:0-4"]],
  ["a global parameter", SCOPED.replace("Y#", "Y#|"), ["4:9-14"]],
  ["an argument", SCOPED.replace("#1", "#|1"), ["0:0-0"]],
  ["a numbered program", "M98 P1|00\nM2\nO100\nM99", ["2:0-4"]],
  ["a code", "G|1 X1", []],
])("go to definition finds %s", async ([, text, places]) => {
  expect((await open(text).ask("definition")).map(({ range }) => span(range))).toEqual(places);
});

test("go to definition opens a subroutine's own file, and a table", async () => {
  const call = open("o<f|ar> call", { "Far.ngc": "; away\no<far> sub\no<far> endsub\n" });
  expect(await call.ask("definition")).toMatchObject([{ uri: call.uriOf("Far.ngc"), range: { start: { line: 1 } } }]);
  const load = open('load errormap X "t/|x.csv"', { "t/x.csv": "" });
  expect(await load.ask("definition")).toMatchObject([{ uri: load.uriOf("t/x.csv") }]);
});

test("references keep to a parameter's scope", async () => {
  const found = await open(SCOPED.replace("X#", "X|#")).ask("references", { context: { includeDeclaration: true } });
  expect(found.map(({ range }) => span(range))).toEqual(["1:0-4", "2:4-8"]);
});

test("formatting replaces the text as fmt would, and leaves one with a syntax error", async () => {
  const options = { tabSize: 8, insertSpaces: true };
  expect(await open("o1 if[1]\ng0x1\no1 endif").ask("formatting", { options })).toEqual([
    {
      newText: "o1 if [1]\n  G0 X1\no1 endif\n",
      range: { start: { line: 0, character: 0 }, end: { line: 2, character: 8 } },
    },
  ]);
  expect(await open("g0x[").ask("formatting", { options })).toEqual([]);
});

test("semantic tokens colour each part of a line", async () => {
  const { data } = await open("G1 X#1 F2mm/s ; go").ask("semanticTokens/full");
  const { tokenTypes } = capabilities.semanticTokensProvider.legend;
  const tokens = Array.from({ length: data.length / 5 }, (_, i) => `${tokenTypes[data[5 * i + 3]]} ${data[5 * i + 2]}`);
  expect(tokens.join(", ")).toBe("function 2, property 1, variable 2, property 1, number 1, type 4, comment 4");
});
