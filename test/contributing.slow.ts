// The toy directive and the toy device of CONTRIBUTING.md, added to a copy of the source just as that page says.
import { spawn, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { createProtocolConnection } from "vscode-languageserver/node.js";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ROOT } from "./support/cli.js";

const cwd = mkdtempSync(join(tmpdir(), "mprog-"));
const read = (name) => readFileSync(join(cwd, name), "utf8");
const node = (...words) => spawnSync(process.execPath, words, { cwd, encoding: "utf8" });
const mprog = (...words) => node("dist/bin.cjs", ...words);
const json = (...words) => JSON.parse(mprog(...words, "--format", "json").stdout);

function write(name, text) {
  mkdirSync(dirname(join(cwd, name)), { recursive: true });
  writeFileSync(join(cwd, name), text);
  return name;
}

/** The last line of the block goes after the line that `opening` matches, and any import at the top. */
function addRow(block, file, opening) {
  const imports = read(block).trimEnd().split("\n");
  const row = imports.pop();
  expect(read(file)).toMatch(opening);
  write(file, [...imports, read(file).replace(opening, `$&\n${row}`)].join("\n"));
}

beforeAll(() => {
  for (const name of ["src", "scripts", "package.json", "tsconfig.json"])
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  const blocks = readFileSync(join(ROOT, "CONTRIBUTING.md"), "utf8").matchAll(/^```\w+ title=(\S+)\n([^]*?)^```$/gm);
  for (const [, name, text] of blocks) write(name, text);
  addRow("list-row.txt", "src/lang/directives/list.ts", /^const LISTED = \[$/m);
  addRow("handler-row.txt", "src/runtime/handlers.ts", /^const HANDLERS.*$/m);
  addRow("device-row.txt", "src/drivers/table.ts", /^export const DRIVERS.*$/m);
  expect(node("node_modules/typescript/bin/tsc", "--noEmit")).toMatchObject({ status: 0, stdout: "" });
  expect(node("scripts/build.js")).toMatchObject({ status: 0, stderr: "" });
}, 600_000);

afterAll(() => rmSync(cwd, { recursive: true }));

describe("a new directive, from one definition and one handler", () => {
  /** The wait, and then 10 µm at 1 mm/s with its ramps. */
  const expectPaced = ([run]) => {
    expect(run).toMatchObject({ ok: true, finalMm: { X: expect.closeTo(0.02, 3) } });
    expect(run.seconds).toBeGreaterThan(0.51);
    expect(run.seconds).toBeLessThan(0.6);
  };

  test("runs", () => expectPaced(json("dry-run", "paced.mprog")));

  test("has its arguments checked", () => {
    expect(mprog("lint", "paced.mprog").status).toBe(0);
    const { status, stdout } = mprog("lint", write("wrong.mprog", "wait\nwait until=2\nwait untl=2s\nwiat\nM2\n"));
    expect(status).toBe(1);
    for (const text of ["wait needs until=", "until needs a unit of time", "Did you mean until?", "Did you mean wait?"])
      expect(stdout).toContain(text);
  });

  test("is refused on devices, since it does not say what it needs", () => {
    const { stdout } = mprog("lint", "paced.mprog", "--machine", "toy.toml");
    expect(stdout).toContain("cannot run this line: only mprog's own servo can");
  });

  test("is left out by a restart, since it sets nothing", () => {
    write("long.mprog", read("paced.mprog").replace("500ms", "5s"));
    const run = json("run", "long.mprog", "--from-line", "3");
    expect(run.ok).toBe(true);
    expect(run.seconds).toBeLessThan(5);
  });

  test("compiles to IR, which is checked and runs", () => {
    const ir = mprog("compile", "paced.mprog").stdout;
    expect(ir).toContain('{"op":"wait","untilSeconds":0.5,"sourceLine":2}');
    expectPaced(json("dry-run", write("paced.jsonl", ir)));
    const damaged = write("damaged.jsonl", ir.replace('"untilSeconds":0.5', '"untilSeconds":-1'));
    expect(mprog("lint", damaged).stdout).toContain("This wait record is invalid at untilSeconds");
  });

  test("is formatted", () => {
    expect(mprog("fmt", write("untidy.mprog", "WAIT  Until = 500 ms\nM2\n")).status).toBe(0);
    expect(read("untidy.mprog")).toBe("wait until=500ms\nM2\n");
  });

  test("is explained", () => {
    expect(mprog("explain", "wait").stdout).toMatch(/^wait until=\nHold still until[^]*Example:\s+wait until=2s/);
  });

  test("is completed in an editor", async () => {
    const server = spawn(process.execPath, ["dist/bin.cjs", "lsp", "--stdio"], { cwd });
    const client = createProtocolConnection(server.stdout, server.stdin);
    onTestFinished(() => void (client.dispose(), server.kill()));
    client.listen();
    await client.sendRequest("initialize", { processId: null, rootUri: null, capabilities: {} });
    const textDocument = { uri: "untitled:1", languageId: "mprog", version: 1, text: "wait until=2" };
    await client.sendNotification("textDocument/didOpen", { textDocument });
    async function offered(character) {
      const position = { line: 0, character };
      return (await client.sendRequest("textDocument/completion", { textDocument, position })).map((it) => it.label);
    }
    expect(await offered(2)).toContain("wait");
    expect(await offered(5)).toEqual(["until="]);
    expect(await offered(12)).toContain("ms");
  });
});

test("a new device is one folder and one row of a table", () => {
  write("step.mprog", "G1 X5um F100um/s\nsettle within=20nm for=20ms\nexpect position <= 20nm\nM2\n");
  expect(json("dry-run", "step.mprog", "--machine", "toy.toml")).toMatchObject([
    {
      ok: true,
      emulated: true,
      devices: [{ driver: "toy" }, { driver: "umd" }],
      finalMm: { X: expect.closeTo(0.005, 4) },
    },
  ]);
  const spin = write("spin.mprog", "M3 S100\nM2\n");
  expect(mprog("lint", spin, "--machine", "toy.toml").stdout).toContain("it has no spindle output");
});
