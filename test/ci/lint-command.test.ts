import { symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, expect, test } from "vitest";
import { define as defineExplain } from "../../src/cli/commands/explain.js";
import { define } from "../../src/cli/commands/lint.js";
import { findPrograms } from "../../src/cli/program-files.js";
import { findReference, renderReference } from "../../src/report/reference-help.js";
import { folderWith, mprog } from "../support/cli.js";
import { readAnnotations, readSarif, readXml, runCommand } from "./support.js";

const PROJECT = {
  "clean.mprog": "G0 X1\nM2\n",
  "slow.mprog": "G4 P500\nM2\n",
  "small/mprog.toml": '[axis]\nmax = "0.5 mm"\n',
  "small/far.NC": "G0 X1\nM2\n",
};

describe("finding programs", () => {
  const names = ["b.ngc", "a/z.mprog", "Z.TAP", "a/old/y.nc", "notes.txt", ".git/x.nc", "node_modules/x.nc", "e/e.csv"];
  const tree = () => folderWith(Object.fromEntries(names.map((name) => [name, ""])));
  const found = (folder, paths, exclude = []) => {
    const inside = (path) => join(folder, path);
    return findPrograms(paths.map(inside), { exclude: exclude.map(inside) }).map(({ file }) => relative(folder, file));
  };

  test("searches folders in a fixed order, past hidden folders and links that loop", () => {
    const folder = tree();
    symlinkSync(folder, join(folder, "a/loop"));
    expect(found(folder, ["."])).toEqual(["Z.TAP", "a/old/y.nc", "a/z.mprog", "b.ngc"]);
  });

  test("takes a named file whatever its ending, and no file twice", () => {
    expect(found(tree(), ["notes.txt", "a/z.mprog", "a"], ["a/old"])).toEqual(["notes.txt", "a/z.mprog"]);
  });

  test("refuses a path that gives no program", () => {
    expect(() => found(tree(), ["e"])).toThrow(/no program in/);
    expect(() => found(tree(), ["*.mprog"])).toThrow(/no such file/);
  });
});

describe("mprog lint", () => {
  const lint = (args, files = PROJECT) => runCommand(define, args, folderWith(files));

  test("holds each program of a folder against its own machine, and shows the lines", async () => {
    const { status, stdout } = await lint(["."]);
    expect(status).toBe(1);
    expect(stdout).toMatch(/warning\[suspicious-dwell\][^]*slow.mprog:1:4[^]*error\[travel-exceeded\][^]*1 \| G0 X1/);
    expect(stdout).toMatch(/\n1 error and 1 warning in 3 files.\n$/);
  });

  test("reads standard input, and passes warnings up to --max-warnings", () => {
    const { status, stdout } = mprog(["lint", "-", "--format", "json", "--max-warnings", "1"], {
      input: "G4 P500\nM2\n",
    });
    expect(status).toBe(0);
    const text = expect.any(String);
    expect(JSON.parse(stdout).diagnostics).toMatchObject([
      { file: text, line: 1, column: 4, severity: "warning", code: "suspicious-dwell", message: text, hint: text },
    ]);
  });

  test("fails past --max-warnings, counting those that are folded, and JUnit agrees", async () => {
    const files = { "a.nc": `${"G4 P500\n".repeat(12)}M2\n` };
    const { status, stdout, stderr } = await lint([".", "--max-warnings", "11", "--format", "junit"], files);
    expect({ status, stderr }).toEqual({ status: 1, stderr: "error: 12 warnings, and --max-warnings allows 11.\n" });
    expect(readXml(stdout).failures).toBe("10");
  });

  test("writes SARIF that the schema accepts", async () => {
    const { results } = readSarif((await lint([".", "--format", "sarif"])).stdout);
    expect(results.map(({ ruleId }) => ruleId)).toEqual(["suspicious-dwell", "travel-exceeded"]);
  });

  test("reports a bad machine file once, with status 2, and still checks the other programs", async () => {
    const files = { ...PROJECT, "small/mprog.toml": "[axis]\nmaks = 1\n", "small/near.nc": "M2\n" };
    const { status, stdout, stderr } = await lint([".", "--format", "github"], files);
    expect(status).toBe(2);
    expect(readAnnotations(stdout)).toMatchObject([{ file: "slow.mprog" }, { file: "small/mprog.toml", line: "2" }]);
    expect(stderr.match(/Unknown key/g)).toHaveLength(1);
  });

  test("checks the programs beside a path that gives none, and ends with status 2", async () => {
    const files = { ...PROJECT, "empty/notes.txt": "" };
    const { status, stdout, stderr } = await lint(["lost.mprog", "slow.mprog", "empty", "--format", "json"], files);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/lost.mprog[^]*no such file[^]*no program in empty/)]);
    expect(JSON.parse(stdout).diagnostics.map(({ file, code }) => `${file} ${code}`)).toEqual([
      "lost.mprog unusable-input",
      "slow.mprog suspicious-dwell",
      "empty unusable-input",
    ]);
  });

  test("names the machine that each program was held against, in every format", async () => {
    const output = async (format) => (await lint([".", "--format", format])).stdout;
    const machines = [
      { name: expect.any(String), file: null, programs: ["clean.mprog", "slow.mprog"] },
      { name: "small/mprog.toml", file: "small/mprog.toml", programs: ["small/far.NC"] },
    ];
    expect(JSON.parse(await output("json")).machines).toEqual(machines);
    expect(readSarif(await output("sarif")).properties.machines).toEqual(machines);
    for (const format of ["text", "github", "junit"]) {
      expect(await output(format)).toMatch(/the reference machine[^]*(against |value=")small\/mprog.toml/);
    }
  });

  test("says so when a program lies outside the project that the command is given in", async () => {
    const cwd = join(folderWith(PROJECT), "small");
    const stderr = async (...args) => (await runCommand(define, args, cwd)).stderr;
    expect(await stderr("../clean.mprog")).toMatch(/outside the project.*reference machine.*--machine mprog.toml/);
    expect([await stderr("far.NC"), await stderr("../clean.mprog", "--machine", "mprog.toml")]).toEqual(["", ""]);
  });

  test("ends with status 2 when nothing matched", () => {
    expect(mprog(["lint", "."], { cwd: folderWith({ "notes.txt": "" }) })).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining("no program in"),
    });
  });
});

describe("mprog explain", () => {
  test("knows directives by any of their words, and codes however they are padded", () => {
    const names = (words) => findReference(words).map(({ name }) => name);
    expect([names("PID"), names("g01"), names("G0"), names("g99.9")]).toEqual([["set pid"], ["G1"], ["G0"], []]);
    expect(renderReference(findReference("settle")[0])).toMatch(/within .*nm, um[^]*Example/);
  });

  test("lists every code, and suggests the one that was meant", async () => {
    const { stdout } = await runCommand(defineExplain, [], ".");
    expect(stdout).toMatch(/travel-exceeded +safety error[^]*missing-feed[^]*failed-expect/);
    await expect(runCommand(defineExplain, ["travel-exeeded"], ".")).rejects.toMatchObject({
      hint: "Did you mean travel-exceeded?",
    });
  });

  test("gives a rule's reason and examples, and says whether it can be silenced", async () => {
    const page = async (name) => (await runCommand(defineExplain, [name], ".")).stdout;
    expect(await page("suspicious-dwell")).toMatch(/milliseconds[^]*Reported:\n +G4 P500\n[^]*P500ms[^]*mprog ignore/);
    expect(await page("travel-exceeded")).toMatch(/end stop[^]*No comment or setting silences it/);
  });
});
