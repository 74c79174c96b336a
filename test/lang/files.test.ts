import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { openProgram, programFromText } from "../../src/lang/open.js";
import { folderWith, mprog } from "../support/cli.js";
import { read } from "./support/compile.js";

async function opened(content, name = "part.mprog") {
  return await openProgram(join(folderWith({ [name]: content }), name));
}

describe("a file as it was saved", () => {
  const CLEAN = '; 5 µm at 20 °C\nenable edlén\nmark "Maß"\nG1 X5µm F60 (déjà vu)\n\nY-1\nM2\n';
  const expected = read(programFromText(CLEAN));

  test.for([
    ...["utf-8", "utf-16le", "utf-16be", "utf-32le"].map((name) => [
      `${name} with a BOM`,
      iconv.encode(CLEAN, name, { addBOM: true }),
    ]),
    ...["utf-16le", "utf-16be", "latin1", "windows-1252"].map((name) => [name, iconv.encode(CLEAN, name)]),
    ...["shift_jis", "gbk", "koi8-r"].map((name) => [
      `comments in ${name}`,
      Buffer.concat([iconv.encode("(Проход) ;表", name), Buffer.from(CLEAN.slice(CLEAN.indexOf("\n")))]),
    ]),
    ["CR LF", CLEAN.replaceAll("\n", "\r\n")],
    ["CR", CLEAN.replaceAll("\n", "\r")],
    ["no last line end", CLEAN.trimEnd()],
    ["a last Ctrl-Z", `${CLEAN}\x1a`],
    ["Greek mu", CLEAN.replaceAll("\u00b5", "\u03bc")],
    ["decomposed accents", CLEAN.normalize("NFD")],
    ["odd spaces", CLEAN.replace("G1 X5µm F60", "\u200bG1\u00a0X5\u202fµm\tF60\u3000")],
    ["a typographic minus", CLEAN.replace("Y-1", "Y\u22121")],
  ])("%s", async ([, content]) => {
    expect(expected.records).toHaveLength(4);
    expect(read(await opened(content))).toEqual(expected);
  });

  test.for(["\n", "\r\n", "\r"])("lines that end in %j keep their numbers across every read", (end) => {
    const count = 3000;
    const lines = Array.from({ length: count }, (_, i) => `G0 X${i + 1}${" ".repeat(i % 7)}`);
    const program = programFromText(`o1 repeat [2]${end}${lines.join(end)}${end}o1 endrepeat${end}M2`);
    const { records } = read(program);
    expect(records.filter(({ to, sourceLine }) => sourceLine === to.x + 1)).toHaveLength(2 * count);
    for (const i of [2999, 5, 1023, 1024, 2047]) expect(program.locate(records[i]).sourceText).toBe(lines[i]);
  });
});

describe("a file that changes between passes", () => {
  const first = (program) => program.records({ diagnostic() {} }).next().value;

  test("a small one keeps its first text", async () => {
    const program = await opened("G0 X1\nM2");
    writeFileSync(program.file, "G0 X9\nM2");
    expect(first(program).to.x).toBe(1);
  });

  test("a large one is refused", async () => {
    const program = await opened("G0 X1\n".repeat(1e6));
    expect(first(program).to.x).toBe(1);
    appendFileSync(program.file, "G0 X9\n");
    expect(() => first(program)).toThrow(/changed while it was being read/);
    program.close();
  });
});

describe("limits", () => {
  test.for([
    ["an endless loop", "o1 while [1]\no1 endwhile", "steps-exceeded"],
    [
      "calls that double",
      "o1 sub\no2 if [#1]\no1 call [#1-1]\no1 call [#1-1]\no2 endif\no1 endsub\no1 call [99]",
      "steps-exceeded",
    ],
    ["endless recursion", "o1 sub\no1 call\no1 endsub\no1 call", "limit-exceeded"],
    ["100 000 brackets", `G0 X${"[".repeat(1e5)}1${"]".repeat(1e5)}`, "limit-exceeded"],
    ["100 000 signs", `G0 X${"-".repeat(1e5)}1`, "limit-exceeded"],
    ["100 000 terms", `G0 X[${"1+".repeat(1e5)}1]`, "limit-exceeded"],
    ["a line without end", `;${"x".repeat(2e6)}`, "limit-exceeded"],
    ["a peck of nothing", "G83 Z-1 R0 Q1e-30 F1", "limit-exceeded"],
    ["a thousand errors", "G0 X\n".repeat(1000), "too-many-errors"],
    ["one error that spoils every line", "G1 X1\n".repeat(10_001), "too-many-errors"],
    ["a binary file", "\x7fELF\x02\x01\x01\0\0\0\0\0\x03\0>", "binary-file"],
  ])("%s is refused", ([, text, code]) => {
    const { errors } = read(programFromText(`${text}\nM2`, "part.mprog", { maxSteps: 1e5 }));
    expect(errors.at(-1).code).toBe(code);
  });

  test("lines that run once are no steps, however many", () => {
    expect(read(programFromText(`${"G0 X1\n".repeat(500)}M2`, "part.mprog", { maxSteps: 1 })).errors).toEqual([]);
  });
});

describe("IR", () => {
  const HEADER = '{"format":"mprog-ir","version":1}\n';
  const FIXTURE = join(import.meta.dirname, "fixtures/every-op");

  test("version 1 still reads, with every op, and is what its source compiles to", async () => {
    const stored = read(await openProgram(`${FIXTURE}.v1.jsonl`));
    expect(stored.diagnostics).toEqual([]);
    expect(new Set(stored.records.map(({ op }) => op)).size).toBe(26);
    expect(mprog(["compile", `${FIXTURE}.mprog`]).stdout).toBe(readFileSync(`${FIXTURE}.v1.jsonl`, "utf8"));
  });

  test.for([
    ["a newer version", HEADER.replace("1", "2"), /has version 2/],
    ["other JSON", '{\n"name": "x"}', /not mprog's IR/],
    ["a cut line", `${HEADER}{"op":"rapid","to":{"x":1`, /not a JSON object/],
    ["an unknown op", `${HEADER}{"op":"probe"}`, /no op "probe"/],
    ["a feed of zero", `${HEADER}{"op":"line","to":{"x":1,"y":0,"z":0},"feed":0,"sourceLine":1}`, /at feed/],
    [
      "an arc about its own start",
      `${HEADER}{"op":"arc","to":{"x":9,"y":0,"z":0},"center":{"x":0,"y":0},"plane":"xy","turns":1,"feed":1,"sourceLine":1}`,
      /radius/,
    ],
  ])("%s is refused", async ([, text, message]) => {
    expect(read(await opened(text)).errors).toMatchObject([{ message: expect.stringMatching(message) }]);
  });
});

describe("mprog compile", () => {
  test("reads standard input, and applies no limits of the machine", () => {
    const { status, stdout } = mprog(["compile", "-"], { input: "G1 X900 F60\nM2" });
    expect([status, stdout]).toEqual([
      0,
      '{"format":"mprog-ir","version":1}\n{"op":"line","to":{"x":900,"y":0,"z":0},"feed":60,"sourceLine":1}\n',
    ]);
  });

  test("prints no IR for a program with an error", () => {
    const { status, stdout, stderr } = mprog(["compile", "-"], { input: "G0 X1\nG1 X2\nM2" });
    expect([status, stdout]).toEqual([1, ""]);
    expect(stderr).toContain("<stdin>:2:1");
  });

  test("keeps tables within reach of IR that is written elsewhere", () => {
    const cwd = folderWith({ "parts/a.mprog": 'load errormap "map.json"\nM2', "out/.keep": "" });
    expect(mprog(["compile", "parts/a.mprog", "--output", "out/a.jsonl"], { cwd }).status).toBe(0);
    expect(readFileSync(join(cwd, "out/a.jsonl"), "utf8")).toContain('"path":"../parts/map.json"');
  });
});
