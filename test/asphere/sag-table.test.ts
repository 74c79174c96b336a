import { expect, test } from "vitest";
import { readSagTable } from "../../src/calibrate/sag/sag-table.js";
import { SurfacePoint } from "../../src/models/asphere.js";
import { audit, expectSound } from "../runtime/planner/audit.js";
import { LENSES } from "./lenses.js";
import { findings, recordsFrom } from "./programs.js";
import { evenly, sagOf, tableOf, worstMissMm } from "./sag-tables.js";

const read = (text) => readSagTable(text, "sag.csv");
const lens = sagOf(LENSES["Thorlabs AL1815"]);
const RADII = evenly(19, 9);
const rows = (header, row, radii = RADII) => [header, ...radii.map(row)].join("\n");

test.for([
  ["a catalogue lens", lens, RADII],
  ["a dome, with its negative sags", (r) => -lens(r), RADII],
  ["the whole aperture, with no row on the axis", lens, evenly(36, 8.75, -8.75)],
  ["rows at uneven radii, from the edge inward", lens, [9, 8.8, 8.5, 8, 7.2, 6.5, 5, 4.4, 3, 2.5, 1, 0.3, 0]],
  ["a ring far from the axis", (r) => -(r * r) / 381.2, evenly(21, 216, 166)],
  ["nearly a hemisphere", (r) => 10 - Math.sqrt(100 - r * r), evenly(12, 9.9)],
  ["a gull wing", (r) => 0.1 * r ** 2 - 0.05 * r ** 4 + 0.005 * r ** 6, evenly(21, 2)],
  ["a Schmidt plate", (r) => r ** 2 / 3555 - 4e-8 * r ** 4, evenly(16, 37.5)],
  ["an odd asphere", (r) => r ** 2 / 40 + 1e-4 * r ** 3, evenly(21, 5)],
  ["a cone", (r) => -0.1234567 * r, evenly(11, 5)],
  ["a flat", () => 0, evenly(6, 5)],
])("%s to six decimals is found within the uncertainty that is stated, of a few nanometres", ([, sag, radii]) => {
  const surface = read(tableOf(radii, sag));
  expect(surface.warning).toBeUndefined();
  expect(worstMissMm(surface, sag)).toBeLessThan(surface.departures[0].uncertaintyMm);
  expect(surface.departures[0].uncertaintyMm).toBeLessThan(4e-6);
});

test.for([
  ["inches", rows("Y (in)\tZ (in)", (r) => `${(r / 25.4).toFixed(7)}\t${(lens(r) / 25.4).toFixed(7)}`), 3e-6],
  [
    "microns, with the sag first",
    rows("Sag [µm];Radial height [mm]", (r) => `${(1e3 * lens(r)).toFixed(2)};${r}`),
    1e-5,
  ],
  ["decimal commas", rows("h (mm);z (mm)", (r) => `${r};${lens(r).toFixed(5)}`.replaceAll(".", ",")), 1e-5],
  ["six figures", rows("x (mm),z (mm)", (r) => `${r},${lens(r).toExponential(5)}`), 1e-5],
  ["all a computer's digits", rows("x (mm),z (mm)", (r) => `${r},${lens(r)}`), 1e-7],
  [
    "both sides, counted in tenths",
    rows(
      "x (mm),z (mm)",
      (r) => `${r},${lens(r).toFixed(6)}`,
      Array.from({ length: 61 }, (_, i) => -9 + 0.3 * i),
    ),
    1e-6,
  ],
  ["heights from a datum", tableOf(RADII, (r) => 5 + lens(r)), 1e-6],
  ["a best-fit sphere beside it", rows("Y (mm),Sag (mm),BFS Sag (mm)", (r) => `${r},${lens(r).toFixed(6)},1`), 1e-6],
  ["rounded radii", rows("r (mm),z (mm)", (r) => `${r.toFixed(4)},${lens(r).toFixed(6)}`, evenly(32, 9)), 5e-5],
])("a table with %s gives the same lens", ([, text, withinMm]) => {
  expect(worstMissMm(read(text), lens)).toBeLessThan(withinMm);
});

test("rounding does not become ripple", () => {
  // A curve through these rows themselves would have errors of curvature of 0.1 µm / (45 µm)², or 0.05 per mm.
  const sphere = (r) => 20 - Math.sqrt(400 - r * r);
  const surface = read(tableOf(evenly(201, 9), sphere, 4));
  for (const r of evenly(100, 9)) expect(new SurfacePoint(surface).at(r).curvaturePerMm).toBeCloseTo(1 / 20, 4);
  expect(worstMissMm(surface, sphere)).toBeLessThan(20e-6);
});

test.for([
  [1, 1e-3],
  [9, -50e-6],
  [17, 0.09],
  [18, 1e-3],
])("row %s, misprinted by %s mm, is named", ([row, byMm]) => {
  const text = tableOf(RADII, (r, i) => lens(r) + (i === row ? byMm : 0));
  expect(() => read(text)).toThrow(new RegExp(`^Line ${row + 2} of sag.csv seems to have a misprint`));
});

test.for([
  ["no units", rows("r,z", (r) => `${r},${lens(r)}`), /has no unit of length/],
  ["diameters", rows("Diameter (mm),z (mm)", (r) => `${2 * r},${lens(r)}`), /no column named for the radius/],
  ["four rows", tableOf(evenly(4, 9), lens), /at 4 radii, which is too few/],
  ["a wide gap", tableOf([0, 0.1, 0.2, 0.3, 0.4, 8.9, 9], lens), /too few or too far apart/],
  ["sides that differ", tableOf(evenly(19, 9, -9), (r) => lens(r) + 1e-4 * r), /Lines 10 and 12 .* 200 nm apart/],
  ["a corner", tableOf(evenly(121, 9), (r) => lens(Math.min(r, 7))), /No smooth surface/],
  ["a word for a number", tableOf(RADII, lens).replace("0.5, ", "0.5, x"), /sag.csv:3/],
  ["nothing", "", /is empty/],
])("a table with %s is refused", ([, text, message]) => {
  expect(() => read(text)).toThrow(message);
});

test.for([
  ["few digits", tableOf(RADII, lens, 3), /rounded to 1 µm, and fix the surface only to about ±\d+ nm/],
  ["few rows", tableOf(evenly(6, 9), lens), /too few/],
])("a table with %s draws a warning", async ([, text, message]) => {
  expect(await findings('asphere "sag.csv" feed=1mm/s', { "sag.csv": text })).toMatchObject([
    { code: "uncertain-sag", severity: "warning", message: expect.stringMatching(message) },
  ]);
});

test.for([1, -1])("sags of sign %s are cut as a dome, over the table's radii, one tool radius off", async (sign) => {
  const files = { "sag.csv": tableOf(RADII, (r) => sign * lens(r)) };
  const records = await recordsFrom('asphere "sag.csv" shape=convex tool=1mm feed=10mm/s', files);
  expect(records[1]).toMatchObject({ fromMm: 9, toMm: 0, to: { x: 0, z: 1 } });
  expect(new SurfacePoint(records[1]).at(9).sagMm).toBeCloseTo(-lens(9), 5);
  expectSound(audit(records, { pathEvery: 199 }));
});

test.for([
  ["from=9.001mm", "invalid-asphere", /reaches 9.001 mm .* the end of its sag table at 9 mm/],
  ["to=0.9mm", "invalid-asphere", /within 900 µm of the axis, past the end of its sag table at 1 mm/],
  ["surface=1", "invalid-asphere", /is a sag table/],
  ["tool=12mm", "tool-gouges", /tightest concave radius here is 11.6/],
])("a cut of a table with %s is refused", async ([words, code, message]) => {
  expect(
    await findings(`asphere "sag.csv" ${words} feed=1mm/s`, { "sag.csv": tableOf(RADII.slice(2), lens) }),
  ).toMatchObject([{ code, message: expect.stringMatching(message) }]);
});
