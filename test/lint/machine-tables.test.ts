import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { lint, simulate } from "../../src/index.js";
import { calibrate } from "../calibrate/support.js";
import { folderWith } from "../support/cli.js";

/** A screw that is said to gain this much in each millimetre. */
const mapOf = (gainMm, axis = "X") =>
  JSON.stringify({
    ...{ format: "mprog-errormap", version: 1, axis },
    map: { screw: { forward: { atMm: [-2, 2], errorMm: [-2 * gainMm, 2 * gainMm] } } },
  });

const MACHINE = 'axes = ["X"]\n[axis.X]\nmin = "-2 mm"\nmax = "2 mm"\ntables = { errormap = "tables/x.json" }\n';
const project = (files = {}) =>
  folderWith({ "mprog.toml": MACHINE, "tables/x.json": mapOf(0.01), "parts/own.json": mapOf(0.02), ...files });

test.for([
  ["", 0.99],
  ['load errormap X "own.json"', 0.98],
  ["disable errormap", 1],
])("after %j the screw is sent to %f mm", async ([first, expectedMm]) => {
  let screwMm;
  await simulate(join(project(), "parts/a.mprog"), {
    text: `${first}\nmove coarse X1 F10mm/s\nG4 P0.1\nM2`,
    onSample: ({ coarseMm }) => (screwMm = coarseMm[0]),
  });
  expect(screwMm).toBeCloseTo(expectedMm, 3);
});

test.for([
  ["unreadable-table", "{"],
  ["table-mismatch", mapOf(0.5)],
  ["table-of-other-axis", mapOf(0.01, "Y")],
])("%s is placed on the machine file's line", async ([code, text]) => {
  const found = await lint(join(project({ "tables/x.json": text }), "parts/a.mprog"), { text: "G4 P0.1\nM2" });
  expect(found).toMatchObject([
    { code, file: expect.stringMatching(/mprog\.toml$/), line: 5, column: 12, sourceText: MACHINE.split("\n")[4] },
  ]);
});

test("calibrate measures the bare stage, and does not overwrite the table", async () => {
  const folder = project();
  const words = ["axis --measure --targets 2 --runs 1", "--machine", join(folder, "mprog.toml")] as const;
  await calibrate(...words, "--output", join(folder, "new.json"));
  const { errorMm } = JSON.parse(readFileSync(join(folder, "new.json"), "utf8")).map.screw.forward;
  // Through the table, it would be out by 19 µm.
  expect(Math.max(...errorMm.map(Math.abs))).toBeLessThan(0.003);
  await expect(calibrate(...words, "--output", join(folder, "tables/x.json"))).rejects.toThrow("is an input");
});
