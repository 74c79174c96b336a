// A learned table is refused once anything that shaped its errors has changed.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { define } from "../../src/cli/commands/learn.js";
import { runCommand } from "../ci/support.js";
import { lintText, machineFile } from "../lint/support.js";
import { folderWith, ROOT } from "../support/cli.js";

const fixture = (name) => readFileSync(join(ROOT, "test/fixtures", name), "utf8");
const MAP = fixture("errormap-v1.json");
const MOVES = "set mode fine / G4 P10ms / G3 X0 Y0 I1um P3 F600um/s / G4 P10ms / M2";
const PROGRAM = `load learned "t.json" / enable edlen / load errormap X "map.json" / ${MOVES}`;

async function staleness(text, files) {
  const found = await lintText(text, { "t.json": fixture("learned-v2.json"), "map.json": MAP, ...files });
  return found.filter(({ severity }) => severity === "error").map(({ code, message }) => `${code} ${message}`);
}

test("learn writes the conditions that a stored table of version 2 has", async () => {
  const cwd = folderWith({ "a.mprog": PROGRAM.replaceAll(" / ", "\n"), "map.json": MAP });
  await runCommand(define, ["a.mprog", "--max-trials", "2"], cwd);
  const text = readFileSync(join(cwd, "t.json"), "utf8");
  const { conditions } = JSON.parse(fixture("learned-v2.json"));
  expect(JSON.parse(text)).toMatchObject({ version: 3, conditions });
});

test.for([
  ['axis.X.piezo.stroke = "41 um"', "axis.X.piezo.stroke has"],
  ['axis.screw.lead = "4 mm"', "axis.X.screw.lead, axis.Y.screw.lead, axis.Z.screw.lead have"],
  ["servo.delay_ticks = 0", "servo.delay_ticks has"],
  ['axis.Y.piezo.resonance = "1300 Hz"', "axis.Y.piezo.resonance has"],
  ['axis.X.screw.lost_motion = "1 um"', "axis.X.screw.lost_motion has"],
  ['laser.resolution = "5 nm"', "laser.resolution has"],
])("a table is stale on a machine with %s", async ([toml, what]) => {
  expect(await staleness(PROGRAM, machineFile(toml))).toEqual([expect.stringMatching(`^stale-learning .*: ${what}`)]);
});

test.for([
  ["enable edlen / ", "", "air"],
  ["enable edlen", "enable ciddor", "air"],
  ["enable edlen", "enable edlen temperature=25C", "air"],
  ["enable edlen", "enable edlen / enable thermal cte=11ppm/K", "thermal"],
])("a table is stale once %j becomes %j", async ([from, to, what]) => {
  expect(await staleness(PROGRAM.replace(from, to))).toEqual([expect.stringMatching(`the ${what} correction has`)]);
});

test("a table is stale once another table has been measured again", async () => {
  const again = MAP.replace(/0\.000?\d+/, (mm) => String(2 * Number(mm)));
  expect(await staleness(PROGRAM, { "map.json": again })).toEqual([expect.stringMatching("an error map has changed")]);
});

test("the machine's name, travel and simulated truth may change, and a table's name and line ends", async () => {
  const toml = 'name = "other"\naxis.max = "40 mm"\nsimulation.axis.piezo.gain = 0.9';
  const files = { ...machineFile(toml), "moved.json": MAP.replaceAll("\n", "\r\n") };
  expect(await staleness(`; note / ${PROGRAM.replace("map.json", "moved.json")}`, files)).toEqual([]);
});

test("a table of version 1 recorded no conditions, and is held only to its path and gains", async () => {
  const files = { "t.json": fixture("learned-v1.json"), ...machineFile('axis.piezo.stroke = "41 um"') };
  expect(await staleness(`load learned "t.json" / enable edlen / ${MOVES}`, files)).toEqual([]);
});
