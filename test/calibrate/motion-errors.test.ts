import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { analyseScan } from "../../src/calibrate/motion-errors/analyse.js";
import { readScan } from "../../src/calibrate/motion-errors/readings.js";
import { separateErrors } from "../../src/calibrate/motion-errors/recover.js";
import { Random } from "../../src/models/random.js";
import { folderWith } from "../support/cli.js";
import { simulate } from "../support/simulate.js";
import { calibrate, csv, largest, range, source } from "./support.js";

const [lx, ly, lz] = [5, 30, 20];
const LAYOUT = { lxMm: lx, lyMm: ly, lzMm: lz };
const HEADER = "x_mm,A1_mm,B1_mm,C1_mm,A2_mm,B2_mm,A3_mm,B3_mm,C3_mm";
const STATIONS = 21;

function stage(shape) {
  const curve = (size, more = 0) => range(STATIONS + more).map(shape(size));
  return {
    ...{ yMm: curve(3e-4), zMm: curve(4e-4), rollRad: curve(3e-6), pitchRad: curve(5e-6), yawRad: curve(2e-6) },
    ...{ profile1Mm: curve(2e-4, 2), profile2Mm: curve(1e-4, 1), profile3Mm: curve(2.5e-4, 2) },
  };
}
const random = new Random(3);
const ROUGH = stage((size) => () => size * random.normal());
const SMOOTH = stage((size) => (k) => size * Math.sin(0.2 * k + 1e6 * size));

/** Kim and Lee's equations, a row to each station. */
function probe(
  { yMm, zMm, rollRad, pitchRad, yawRad, profile1Mm: e1, profile2Mm: e2, profile3Mm: e3 },
  disturb = () => 0,
) {
  return range(STATIONS).map((k) => {
    const readings = [
      ...[0, 1, 2].map((i) => zMm[k] + ly * rollRad[k] - e1[k + i] - i * lx * pitchRad[k]),
      ...[0, 1].map((i) => zMm[k] - ly * rollRad[k] - e2[k + i] - i * lx * pitchRad[k]),
      ...[0, 1, 2].map((i) => yMm[k] + lz * rollRad[k] - e3[k + i] + i * lx * yawRad[k]),
    ];
    return [-50 + lx * k, ...readings.map((mm, i) => mm + disturb(i))];
  });
}
const scanOf = (rows) => readScan(source(csv(HEADER, rows)), lx, undefined);
const steps = (values) => values.slice(1).map((value, k) => value - values[k]);

test("noise-free readings give all five errors and three surfaces exactly, up to offset and tilt", () => {
  const found = separateErrors(scanOf(probe(ROUGH)).passes[0], LAYOUT);
  for (const [name, truth] of Object.entries(ROUGH)) {
    expect(found[name]).toHaveLength(truth.length);
    const slopes = steps(truth.map((value, k) => value - found[name][k]));
    expect(largest(name.endsWith("Rad") ? slopes : steps(slopes)), name).toBeLessThan(1e-16);
  }
});

test("the stated uncertainty is the scatter of many noisy scans", () => {
  const { errors, uncertainty } = analyseScan(scanOf(probe(SMOOTH)), LAYOUT, 2e-6);
  const { passes } = scanOf(range(300).flatMap(() => probe(SMOOTH, () => 2e-6 * random.normal())));
  const trials = passes.map((pass) => separateErrors(pass, LAYOUT));
  for (const name of Object.keys(SMOOTH)) {
    for (const k of [0, 7, 20]) {
      const scatter = Math.hypot(...trials.map((trial) => trial[name][k] - errors[name][k])) / Math.sqrt(trials.length);
      expect(Math.abs(scatter / uncertainty[name][k] - 1), name).toBeLessThan(0.15);
    }
  }
});

test.for([
  [1, "roughness"],
  [4, "passes"],
])("the noise of %i passes is estimated from their %s", ([passes, from]) => {
  const { noise, heldOut } = analyseScan(
    scanOf(range(passes).flatMap(() => probe(SMOOTH, () => 5e-6 * random.normal()))),
    LAYOUT,
  );
  expect(noise.from).toBe(from);
  expect(Math.abs(noise.mm / 5e-6 - 1)).toBeLessThan(0.3);
  expect(heldOut === undefined).toBe(passes === 1);
});

test("a probe's zero bends the result by the parabola that the warning gives", async () => {
  const flat = stage(() => () => 0);
  const folder = folderWith({
    "p.csv": csv(
      HEADER,
      probe(flat, (i) => (i === 1 ? 1e-6 : 0)),
    ),
  });
  const { errors, warnings } = await calibrate("motion-errors --lx 5mm --ly 30mm --lz 20mm", join(folder, "p.csv"));
  // A second difference of 2 nm over 20 steps: 2·20²/8.
  expect(1e6 * Math.abs(errors.zMm[10] - errors.zMm[0])).toBeCloseTo(100, 6);
  expect(warnings[0]).toMatch(/zeros.*1 nm.*parabola of 100 nm/);
});

test.for([
  [probe(ROUGH).slice(0, 3), /has 3 stations/],
  [probe(ROUGH).filter((_, k) => k !== 4), /steps by 10 mm to -25 mm, but the probes are 5 mm apart/],
  [[...probe(ROUGH), ...probe(ROUGH).slice(0, 9)], /reads -50 mm 2 times, but -5 mm 1 times/],
])("a scan with stations missing is refused: %#", ([rows, message]) => {
  expect(() => scanOf(rows)).toThrow(message);
});

test("the result loads as an error map, and the other screws move against the tool's sideways motion", async () => {
  const folder = folderWith({ "p.csv": csv(HEADER, probe(SMOOTH)) });
  const table = join(folder, "t.json");
  const { errors } = await calibrate(
    "motion-errors --lx 5mm --ly 30mm --lz 20mm --tool-offset 0mm,0mm,-100mm --output",
    table,
    join(folder, "p.csv"),
  );
  let screwsMm;
  await simulate(`load errormap X "${table}"\nmove coarse X25 F50mm/s\nG4 P0.2\nM2`, {
    each: (tick) => (screwsMm = [...tick.coarseMm]),
  });
  const change = (values) => values[15] - values[10];
  const rollSlope = range(STATIONS).reduce((sum, k) => sum + (k - 10) * errors.rollRad[k], 0) / 770;
  expect(Math.abs(screwsMm[1] + change(errors.yMm) + 100 * (change(errors.rollRad) - 5 * rollSlope))).toBeLessThan(
    20e-6,
  );
  expect(Math.abs(screwsMm[2] + change(errors.zMm))).toBeLessThan(20e-6);
  expect(Math.abs(screwsMm[2])).toBeGreaterThan(100e-6);
});

test("a mirror's form is taken out of a straightness reading, and corrects the laser only if it is the laser's own", async () => {
  const positions = range(11).map((i) => 10 * i - 50);
  const [motionNm, formNm] = [(mm) => 100 * Math.cos(mm / 10), (mm) => 0.1 * mm ** 2];
  const folder = folderWith({
    "r.csv": csv(
      "position_mm,reading_nm",
      positions.map((mm) => [mm, motionNm(mm) + formNm(mm) + 3 * mm]),
    ),
    "f.csv": csv(
      "position_mm,form_nm",
      positions.map((mm) => [mm, formNm(mm)]),
    ),
    "short.csv": csv(
      "position_mm,form_nm",
      positions.slice(2).map((mm) => [mm, 0]),
    ),
  });
  async function mapWith(words, form = "f.csv") {
    await calibrate(
      `straightness --axis X --across Z ${words}`,
      join(folder, form),
      join(folder, "r.csv"),
      "-o",
      join(folder, "t.json"),
    );
    return JSON.parse(readFileSync(join(folder, "t.json"), "utf8")).map;
  }
  const missNm = ({ errorMm }, truthNm) => largest(steps(errorMm.map((mm, i) => 1e6 * mm - truthNm(positions[i]))));
  const [loose, own] = [await mapWith("--mirror"), await mapWith("--own-mirror --mirror")];
  expect(missNm(loose.straightness.Z, motionNm)).toBeLessThan(1e-6);
  expect(loose.mirror).toBeUndefined();
  expect(missNm(own.straightness.Z, (mm) => motionNm(mm) + 3 * mm)).toBeLessThan(1e-6);
  expect(missNm(own.mirror.Z, formNm)).toBeLessThan(1e-6);
  await expect(mapWith("--mirror", "short.csv")).rejects.toThrow(/known from -30 mm to 50 mm/);
});
