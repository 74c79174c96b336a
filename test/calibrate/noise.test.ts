import { join } from "node:path";
import { expect, test } from "vitest";
import { Random } from "../../src/models/random.js";
import { folderWith } from "../support/cli.js";
import { calibrate, csv, outcome, range } from "./support.js";

const STATIONS = 21;

/** `passes` over the stations, with noise of 1 on a wave of this height. */
function readings(header, passes, cells) {
  return (height, seed) => {
    const random = new Random(seed);
    const at = (k) => () => height * Math.sin(k / 4) + random.normal();
    return csv(
      header,
      range(passes).flatMap((pass) => range(STATIONS).map((k) => [5 * k, ...cells(at(k), pass)])),
    );
  };
}
const approach = (read, pass) => [pass % 2 ? "-" : "+", read()];
const probes = (read) => range(8).map(read);
const MOTION = "motion-errors --lx 5mm --ly 30mm --lz 20mm";
const PROBES = "x_mm,A1_nm,B1_nm,C1_nm,A2_nm,B2_nm,A3_nm,B3_nm,C3_nm";

test.for([
  ["one run", "axis", 5, readings("target_mm,direction,error_um", 1, approach)],
  ["one run each way", "axis", 5, readings("target_mm,direction,error_um", 2, approach)],
  ["five runs each way", "axis", 2, readings("target_mm,direction,error_um", 10, approach)],
  ["one pass", "straightness --across Y", 5, readings("position_mm,reading_nm", 1, (read) => [read()])],
  ["three passes", "straightness --across Y", 3, readings("position_mm,reading_nm", 3, (read) => [read()])],
  ["one scan", MOTION, 200, readings(PROBES, 1, probes)],
  ["three scans", MOTION, 200, readings(PROBES, 3, probes)],
])("%s of pure noise gives `%s` no table, and a real error under that noise does", async ([, words, height, text]) => {
  for (const seed of [1, 2, 3]) {
    expect((await outcome(words, text(0, seed))).refusal).toMatch(/only noise, so no table was made/);
    expect((await outcome(words, text(height, seed))).table).toBeDefined();
  }
});

test("the figures of a noisy test are still shown, with a warning", async () => {
  const folder = folderWith({ "m.csv": readings("target_mm,direction,error_um", 10, approach)(0, 1) });
  const { runs, warnings } = await calibrate("axis", join(folder, "m.csv"));
  expect([runs, warnings.join()]).toEqual([5, expect.stringMatching(/only noise/)]);
});

test("lost motion alone is worth a map", async () => {
  const text = readings("target_mm,direction,error_um", 2, (read, pass) => [pass ? "-" : "+", read() + 4 * pass]);
  expect((await outcome("axis", text(0, 1))).table).toBeDefined();
});
