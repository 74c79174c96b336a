// What worked in a release keeps working. released.slow.ts has the longer runs.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { describe, expect, test } from "vitest";
import { findPrograms } from "../src/cli/program-files.js";
import { compile, lint, run } from "../src/index.js";
import { mprog } from "./support/cli.js";
import { RELEASES } from "./support/released.js";

/** The same fields at every depth, each with any value of its type. */
function shapeOf(value) {
  if (value === null) return null;
  if (Array.isArray(value)) return value.map(shapeOf);
  if (typeof value !== "object") return expect.any(value.constructor);
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, shapeOf(field)]));
}

describe.for(RELEASES)("what release $commit wrote", ({ folder }) => {
  const read = (name) => readFileSync(join(folder, name), "utf8");
  const lines = (name) => read(name).trimEnd().split("\n");

  test("a program with its tables passes, and its result has every field that it had", () => {
    const { status, stdout } = mprog(["run", "tables.mprog", "--format", "json"], { cwd: folder });
    expect([status, JSON.parse(stdout)]).toMatchObject([0, shapeOf(JSON.parse(read("result.json")))]);
  });

  test.for([
    ["tables.jsonl", 2],
    ["learned.mprog", 1],
  ])("%s passes", async ([name, expectations]) => {
    const result = await run(join(folder, name));
    expect([result.ok, result.expectations.length, result.unjudged]).toEqual([true, expectations, []]);
  });

  test("the program still compiles to its IR", async () => {
    const [, ...records] = lines("tables.jsonl").map((line) => JSON.parse(line));
    expect(await compile(join(folder, "tables.mprog"))).toMatchObject(records);
  });

  test.for([
    ["level.mprog", "leveling.toml"],
    ["approach.mprog", "bench.toml"],
    ["approach.mprog", "pmac.toml"],
  ])("%s draws no finding on %s", async ([name, machine]) => {
    expect(await lint(join(folder, name), { machine: join(folder, machine) })).toEqual([]);
  });

  test("its example programs draw no finding", async () => {
    for (const { file } of findPrograms([join(folder, "programs")])) expect(await lint(file), file).toEqual([]);
  });

  test.for(lines("flags.tsv").map((line) => line.split("\t")))("%s takes every flag", async ([words, flags]) => {
    const [name, subcommand] = words.split(" ");
    const top = new Command(name);
    (await import(`../src/cli/commands/${name}.ts`)).define(top);
    const command = subcommand ? top.commands.find((it) => it.name() === subcommand) : top;
    const known = [...command.options, ...command.createHelp().visibleOptions(command)].map(({ long }) => long);
    // The list was read from the help, and has `--co2` without its digit.
    const wanted = flags
      .trim()
      .split(" ")
      .map((flag) => (flag === "--co" ? "--co2" : flag));
    expect(known).toEqual(expect.arrayContaining(wanted));
  });
});
