import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mprog, ROOT } from "../support/cli.js";

const UNTIDY = "o1 repeat[2]\ng1x1f60\no1 endrepeat\n";
const tidy = (indent) => `o1 repeat [2]\n${indent}G1 X1 F60\no1 endrepeat\n`;
const read = (folder, name) => readFileSync(join(folder, name), "latin1");

test("fmt rewrites a folder's programs, and leaves CAM output and a file with a syntax error alone", () => {
  const files = { "a.mprog": UNTIDY, "bad.mprog": "g21\ng1 x[1\n", "cam.ngc": UNTIDY, "in/b.mprog": UNTIDY };
  const cwd = folderWith({ ...files, "in/.editorconfig": "[*]\nindent_style = tab\n" });
  const { status, stdout, stderr } = mprog(["fmt", "."], { cwd });
  expect([status, stdout]).toEqual([1, "a.mprog\nin/b.mprog\n"]);
  expect(stderr).toContain("bad.mprog:2:");
  expect(Object.keys(files).map((name) => read(cwd, name))).toEqual([
    tidy("  "),
    files["bad.mprog"],
    UNTIDY,
    tidy("\t"),
  ]);
});

test("a folder of CAM files alone has nothing to format, but one with no program is a mistake", () => {
  const cwd = folderWith({ "cam/a.ngc": UNTIDY, "empty/notes.txt": "" });
  expect(["cam", "empty"].map((folder) => mprog(["fmt", "--check", folder], { cwd }).status)).toEqual([0, 2]);
});

test("--check names what would change, changes nothing, and fails", () => {
  const cwd = folderWith({ "a.mprog": UNTIDY, "b.mprog": tidy("  ") });
  expect(mprog(["fmt", "--check", "."], { cwd })).toMatchObject({ status: 1, stdout: "a.mprog\n" });
  expect(read(cwd, "a.mprog")).toBe(UNTIDY);
});

test("IR, a binary file and broken settings are usage errors that lose nothing", () => {
  const files = { "a.jsonl": '{"format":"mprog-ir","version":1}\n', "b.bin": "\0\x01\x02(", "in/c.mprog": UNTIDY };
  const cwd = folderWith({ ...files, "in/.prettierrc": '{ "tabWidth": "wide" }' });
  const { status, stderr } = mprog(["fmt", ...Object.keys(files)], { cwd });
  expect(status).toBe(2);
  expect(stderr).toMatch(/a.jsonl is not a program[^]*b.bin is not a program[^]*settings for in.c.mprog.*tabWidth/);
  for (const [name, text] of Object.entries(files)) expect(read(cwd, name)).toBe(text);
});

test("Prettier's own command takes the plugin by its package name, and refuses a file that it would garble", () => {
  const legacy = Buffer.from("g21 ; 5 µm\n", "latin1");
  const cwd = folderWith({
    ".prettierrc": '{ "plugins": ["mprog/prettier"], "tabWidth": 4 }',
    "a.mprog": UNTIDY,
    "b.mprog": legacy,
  });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules/mprog"));
  const prettier = join(ROOT, "node_modules/prettier/bin/prettier.cjs");
  const { stderr } = spawnSync(process.execPath, [prettier, "--write", "a.mprog", "b.mprog"], {
    cwd,
    encoding: "utf8",
  });
  expect(stderr).toContain("Use mprog fmt");
  expect([read(cwd, "a.mprog"), read(cwd, "b.mprog")]).toEqual([tidy("    "), legacy.toString("latin1")]);
});
