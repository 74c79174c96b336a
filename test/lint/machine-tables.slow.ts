import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { benchToml, pmacToml } from "../drivers/support/machines.js";
import { folderWith, mprog } from "../support/cli.js";

/** A false map, which sends the screw 10 µm short of 1 mm. */
const mapOf = (errorMm) =>
  JSON.stringify({
    ...{ format: "mprog-errormap", version: 1 },
    map: { screw: { forward: { atMm: [-50, 0, 1, 50], errorMm: [0, 0, errorMm, errorMm] } } },
  });
const TABLES = '\n[axis.X.tables]\nerrormap = "tables/x.json"\n';
const project = (machine = 'axes = ["X"]') =>
  folderWith({
    "mprog.toml": machine + TABLES,
    "tables/x.json": mapOf(0.01),
    "parts/a.mprog": "set mode coarse\nG1 X0.5 F300\nG1 X1\nG4 P0.2\nexpect position X <= 7um\nM2\n",
    "parts/b.mprog": 'load learned "b.json"\nmove fine X5um F100um/s\nM2\n',
  });

test.for([
  ["a run", ["run", "parts/a.mprog"]],
  ["a restart", ["run", "parts/a.mprog", "--from-line", "2"]],
  ["the bench", ["dry-run", "parts/a.mprog"], benchToml()],
  ["the PMAC", ["dry-run", "parts/a.mprog"], pmacToml()],
])("the machine file's map acts in %s", ([, words, machine]) => {
  const { stdout } = mprog(words, { cwd: project(machine) });
  expect(stdout).toMatch(/FAIL +line 5 +position X +(9|10|11)[\d.]* µm/);
});

test("it acts on compiled IR, in every thread of a Monte Carlo run", () => {
  const cwd = project();
  mprog(["compile", "parts/a.mprog", "--output", "a.jsonl"], { cwd });
  const { stdout } = mprog(["dry-run", "a.jsonl", "--runs", "4", "--threads", "2"], { cwd });
  expect(stdout).toMatch(/0 of 4 runs passed/);
});

test("a learned table holds until the machine's table changes", () => {
  const cwd = project();
  mprog(["learn", "parts/b.mprog", "--max-trials", "3"], { cwd });
  expect(mprog(["lint", "parts/b.mprog"], { cwd }).status).toBe(0);
  writeFileSync(join(cwd, "tables/x.json"), mapOf(0.02));
  const { stdout, stderr } = mprog(["lint", "parts/b.mprog"], { cwd });
  expect(stdout + stderr).toContain("an error map has changed");
});
