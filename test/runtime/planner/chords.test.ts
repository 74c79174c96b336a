import fc from "fast-check";
import { expect, test } from "vitest";
import { isMotion } from "../../../src/lang/ir.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { plannedSeconds } from "../../../src/runtime/planner/duration.js";
import { Planner } from "../../../src/runtime/planner/planner.js";
import { audit, expectSound } from "./audit.js";
import { camPrograms, chordsOf, SHAPES } from "./chords.js";
import { operating, operators } from "./programs.js";
import { arc, blend, line, numbered, optimalSeconds, PERIOD, sample, speedsOf } from "./support.js";
import { distanceFrom, xyz } from "./written-path.js";

const UNFITTED = { ...REFERENCE_MACHINE, fitsChords: false };
const TOLERANCE_MM = 0.0002;
const seconds = (records, machine = REFERENCE_MACHINE) => plannedSeconds(numbered(records), machine);
const cam = (shape, count, mmPerS) => [blend(TOLERANCE_MM), ...chordsOf(shape, count, mmPerS)];
const search = (runs) => ({
  numRuns: runs * Number(process.env.FUZZ_SCALE ?? 1),
  seed: Number(process.env.FUZZ_SEED ?? 1),
});

/** The furthest that the end of a line is from the plan, which is taken to go straight from tick to tick. */
function worstVertexMm(unnumbered) {
  const records = numbered(unnumbered);
  const planner = new Planner(records, REFERENCE_MACHINE);
  const { reference } = planner;
  const moves = records.filter(isMotion);
  let [index, worstMm, from] = [0, 0, [0, 0, 0]];
  for (let next = planner.next(); next !== "end"; next = planner.next()) {
    if (next !== "tick") continue;
    const [x, y, z] = reference.positionMm;
    for (; reference.motion && moves[index] !== reference.motion; index++) {
      const distance = distanceFrom(from, { op: "line", to: { x, y, z } });
      worstMm = Math.max(worstMm, distance(xyz(moves[index].to), 0));
    }
    from = [x, y, z];
  }
  return worstMm;
}

test(
  "CAM programs keep to the limits and the tolerance both ways, and none is slower for the fitting",
  { timeout: 0 },
  () => {
    let [runs, quicker] = [0, 0];
    const check = (records) => {
      const findings = audit(records, { pathEvery: 1 });
      expectSound(findings);
      expect(findings.feed).toBeLessThan(1.002);
      // A tick's chord sags by a·T²/8, which is under 2 nm.
      expect(worstVertexMm(records)).toBeLessThan(records[0].toleranceMm + 2e-6);
      const [fitted, plain] = [seconds(records), seconds(records, UNFITTED)];
      expect(fitted).toBe(findings.ticks * PERIOD);
      expect(fitted).toBeLessThanOrEqual(plain);
      runs++;
      if (fitted < 0.9 * plain) quicker++;
    };
    fc.assert(fc.property(camPrograms, check), search(30));
    expect(quicker).toBeGreaterThan(runs / 3);
  },
);

test("holds and overrides within a fitted curve keep to the limits and the path", { timeout: 0 }, () => {
  const check = (records, actions) => expectSound(audit(records, { operate: operating(actions) }));
  fc.assert(fc.property(camPrograms, operators, check), search(20));
});

test.for([
  { name: "circle", size: 2, mmPerS: 10, curve: arc(10, [0, 0], [-2, 0]) },
  { name: "circle", size: 1, mmPerS: 20, curve: arc(20, [0, 0], [-1, 0]) },
  { name: "helix", size: 2, mmPerS: 10, curve: arc(10, [0, 0, 2], [-2, 0], 2) },
])("chords of a $name of radius $size at $mmPerS mm/s take within 5 % of its arc", ({ name, size, mmPerS, curve }) => {
  for (const count of [500, 5000]) {
    expect(seconds(cam(SHAPES[name](size), count, mmPerS))).toBeLessThan(1.05 * seconds([curve]));
  }
});

test.for(["spiral", "wave", "saddle"])("chords of a %s take within 5 % of a straight line as long", (name) => {
  const shape = SHAPES[name](3);
  const points = [0, ...chordsOf(shape, 1000, 1, 12).keys()].map((_, i) => shape(i / 1000));
  const lengthMm = points.slice(1).reduce((sum, to, i) => sum + Math.hypot(...to.map((mm, n) => mm - points[i][n])), 0);
  const leastSeconds = optimalSeconds(lengthMm, 10, 200, 2000);
  expect(seconds(cam(shape, 2000, 10))).toBeLessThan(1.05 * leastSeconds);
  expect(seconds(cam(shape, 2000, 10), UNFITTED)).toBeGreaterThan(1.5 * leastSeconds);
});

test("a run that is fitted in parts keeps its feed across them, and counts the distance of its lines", () => {
  const records = cam(SHAPES.helix(2), 7000, 10);
  expectSound(audit(records));
  expect(Math.min(...speedsOf(sample(records).ticks).slice(1500, -1500))).toBeGreaterThan(9.95);
  const planner = new Planner(records as never, REFERENCE_MACHINE);
  while (planner.next() !== "end");
  expect(planner.pathMm).toBeCloseTo(Math.hypot(8 * Math.PI, 2), 2);
});

test("a corner between two curves is reached, and stopped at", () => {
  const bend = (t) => [t, t * t * 0.2, 0];
  const records = [...cam(bend, 200, 10), ...chordsOf((t) => [1 + 0.2 * t * t, 0.2 - t, 0], 200, 10)];
  const { ticks } = sample(records);
  const nearest = ticks.findIndex(([x, y]) => Math.hypot(x - 1, y - 0.2) < 1e-7);
  expect(speedsOf(ticks)[nearest]).toBeLessThan(0.01);
  expect(seconds(records)).toBeLessThan(0.7 * seconds(records, UNFITTED));
});

test("a long line that leads into chords stays straight", () => {
  const { ticks } = sample([
    blend(TOLERANCE_MM),
    line(10, 0, 8),
    ...chordsOf((t) => SHAPES.circle(2)(t).map((mm, i) => mm + [0, 8, 0][i]), 900, 10),
  ]);
  const onLine = ticks.slice(
    0,
    ticks.findIndex(([, y]) => y > 6),
  );
  expect(onLine.every(([x]) => x === 0)).toBe(true);
  expect(ticks.length * PERIOD).toBeLessThan(
    1.05 * seconds([blend(TOLERANCE_MM), line(10, 0, 8), arc(10, [0, 8], [-2, 8])]),
  );
});

test.for(["exact-stop", "exact-path"])("nothing is fitted under %s", (control) => {
  const records = [{ op: "path", control }, ...chordsOf(SHAPES.circle(0.1), 100, 10)];
  expect(seconds(records)).toBe(seconds(records, UNFITTED));
});

test("a curve that touches the ends of the travel is not fitted beyond them", () => {
  const [lowMm, highMm] = [
    [-4, -2, 0],
    [0, 2, 0],
  ];
  const axes = REFERENCE_MACHINE.axes.map((axis, i) => ({ ...axis, minMm: lowMm[i], maxMm: highMm[i] }));
  const records = [blend(0.001), ...chordsOf(SHAPES.circle(2), 200, 30)];
  const findings = audit(records, { machine: { ...REFERENCE_MACHINE, axes } });
  for (const i of [0, 1, 2]) {
    expect(findings.lowMm[i]).toBeGreaterThanOrEqual(lowMm[i]);
    expect(findings.highMm[i]).toBeLessThanOrEqual(highMm[i]);
  }
});
