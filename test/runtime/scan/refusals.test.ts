import { expect, test } from "vitest";
import { pmacToml } from "../../drivers/support/machines.js";
import { lintText, machineFile } from "../../lint/support.js";

const errors = async (text, files) => (await lintText(text, files)).filter(({ severity }) => severity === "error");
const findings = async (text, files) => (await errors(text, files)).map(({ line, code }) => `${line} ${code}`);

const GRID = "scan grid X Y width=180um height=42um dwell=2ms";
const FLY = `${GRID} columns=31 rows=8 motion=fly`;
const SITES = 'scan points "sites.csv" dwell=1ms';

test.for([
  [`${GRID} columns=0 rows=8`, "invalid-value"],
  [`${GRID} columns=31 rows=2.5`, "invalid-value"],
  [`${GRID} columns=31 rows=1`, "conflicting-words"],
  [`${GRID} columns=100000 rows=100000`, "invalid-value"],
  [`${FLY} within=10nm`, "conflicting-words"],
  [FLY.replace("X Y", "X X"), "invalid-value"],
  [FLY.replace("X Y", "X"), "missing-argument"],
  [FLY.replace("180um", "0um"), "unsupported-feature"],
  [`${SITES} motion=fly`, "unsupported-feature"],
  ["scan spiral X Y radius=2um spacing=1um dwell=1ms motion=fly", "unsupported-feature"],
  ["scan line X length=1mm points=2 dwell=1ms order=snake", "unknown-argument"],
  ["scan line X length=1mm points=2 dwell=9.9ms motion=fly", "impossible-scan"],
  ["scan spiral X Y radius=50.01mm spacing=0.005mm dwell=1ms", "travel-exceeded"],
  [SITES, "unreadable-table"],
])("%s is refused at its line", async ([line, code]) => {
  expect(new Set(await findings(`G4 P1 / ${line} / M2`))).toEqual(new Set([`2 ${code}`]));
});

test("a fly scan's speed is held against the limits in force", async () => {
  expect(await findings(`set limits X velocity=3mm/s / ${FLY} / M2`)).toEqual([]);
  expect(await findings(`set limits X velocity=2.99mm/s / ${FLY} / M2`)).toEqual(["2 impossible-scan"]);
});

test("a fly scan that ends at the limit is refused with the room that it needs, and passes with that room", async () => {
  // Half a pitch, a ramp of v·√(v/j), and a tick's travel: 3 + 116.4 + 0.6 µm.
  const [{ code, line, hint }] = await errors(`G0 X49.82 / ${FLY} / M2`);
  expect([code, line]).toEqual(["travel-exceeded", 2]);
  expect(hint).toMatch(/Bring the scan in by 119\.9.*119\.9\d* .m after its last/);
  expect(await findings(`G0 X49.7 / ${FLY} / M2`)).toEqual([]);
  expect(await findings(`G0 X49.82 / ${FLY.replace("fly", "step")} / M2`)).toEqual([]);
});

test("a fine scan must fit the piezo with its run-ups", async () => {
  const line = "set mode fine / scan line X length=15um points=16 dwell=1ms";
  expect(await findings(`${line} / M2`)).toEqual([]);
  expect(await findings(`${line} motion=fly / M2`)).toEqual(["2 fine-range-exceeded"]);
});

test.for([
  ["", "unreadable-table"],
  ["X (mm),Y (mm)\n", "unreadable-table"],
  ["1,2\n3,4\n", "unreadable-table"],
  ["X,Y\n1,2\n", "unreadable-table"],
  ["X (mm),Y (mm)\n1,2\n3,oops\n", "unreadable-table"],
  [`X (mm),Y (mm)\n${"1,2\n".repeat(9)}3,-50.001\n${"1,2\n".repeat(9)}`, "travel-exceeded"],
])("the points file %j is refused", async ([text, code]) => {
  expect(await findings(`${SITES} / M2`, { "sites.csv": text })).toEqual([`1 ${code}`]);
});

test("a scan along an axis that the machine lacks is refused", async () => {
  expect(await findings(`${FLY} / M2`, machineFile('axes = ["X"]'))).toEqual(["1 missing-axis"]);
});

test("devices cannot fly", async () => {
  expect(await findings(`${FLY} / M2`, machineFile(pmacToml({ axes: "XY" })))).toEqual(["1 impossible-scan"]);
});
