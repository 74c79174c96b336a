// No command replaces a stored table, or the readings for one, with another kind of file.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exampleSweep } from "../../src/lint/example-tables.js";
import { runCommand } from "../ci/support.js";
import { benchToml } from "../drivers/support/machines.js";
import { folderWith, ROOT } from "../support/cli.js";

const COMMANDS = import.meta.glob("../../src/cli/commands/{run,dry-run,learn,compile,tune,calibrate,check,home}.ts");
const fixture = (kind) => readFileSync(join(ROOT, `test/fixtures/${kind}-v1.json`), "utf8");
const SHORT = "G1 X0.01 F60\nM2\n";
const { format, ...learned } = JSON.parse(fixture("learned"));
const FILES = {
  "a.mprog": SHORT,
  "mistakes-table.mprog": `load learned "piezo.json"\n${SHORT}`,
  "mistakes-notes.mprog": `load learned "notes.txt"\n${SHORT}`,
  "notes.txt": "Measured on Monday.\n",
  "piezo.json": fixture("hysteresis"),
  "map.json": `// X, in March\n${fixture("errormap")}`,
  "windows.json": Buffer.from(`\ufeff${fixture("errormap").replaceAll("\n", "\r\n")}`, "utf16le"),
  "reordered.json": JSON.stringify({ ...learned, source: "x".repeat(70_000), format }),
  "cut.json": fixture("learned").slice(0, 200),
  "a.jsonl": '{"format":"mprog-ir","version":1}\n',
  "sweep.csv": exampleSweep(150),
  "bench.toml": benchToml(),
  "leveling.toml": "[leveling]\n",
};

async function mprog(line, cwd) {
  const [name, ...words] = line.split(" ");
  const { define } = await COMMANDS[`../../src/cli/commands/${name}.ts`]();
  return runCommand(define, words, cwd).catch(({ message }) => ({ stderr: message, status: 2 }));
}

test.for([
  ["learn mistakes-table.mprog", "piezo.json"],
  ["learn mistakes-notes.mprog", "notes.txt"],
  ...[
    "learn a.mprog --output map.json",
    "learn a.mprog --report reordered.json",
    "run a.mprog --trace piezo.json",
    "run a.mprog --trace sweep.csv",
    "run a.mprog --report cut.json",
    "run a.mprog --machine bench.toml --wire-log map.json",
    "dry-run a.mprog --trace windows.json",
    "dry-run a.mprog --runs 1 --report a.jsonl",
    "compile a.mprog --output piezo.json",
    "tune --report piezo.json",
    "check --machine bench.toml --wire-log piezo.json",
    "home --machine bench.toml --wire-log piezo.json",
    "calibrate hysteresis sweep.csv --output map.json",
    "calibrate hysteresis sweep.csv --report piezo.json",
    "calibrate hysteresis --measure --axis X --save piezo.json",
    "calibrate nonlinearity --measure --axis X --output sweep.csv",
    "calibrate axis --measure --axis X --output piezo.json",
    "calibrate leveling --machine leveling.toml --output map.json",
  ].map((line) => [line, line.split(" ").at(-1)]),
])("%s is refused", async ([line, name]) => {
  const cwd = folderWith(FILES);
  expect(await mprog(line, cwd)).toMatchObject({ status: 2, stderr: expect.stringMatching(`${name} is .* replaced`) });
  expect(readFileSync(join(cwd, name)).equals(Buffer.from(FILES[name]))).toBe(true);
});

test.for([
  "run a.mprog --trace run.csv",
  "compile a.mprog --output a.jsonl",
  "calibrate hysteresis sweep.csv --output piezo.json",
])("%s replaces a file of its own kind", async (line) => {
  const cwd = folderWith(FILES);
  expect([(await mprog(line, cwd)).status, (await mprog(line, cwd)).status]).toEqual([0, 0]);
});
