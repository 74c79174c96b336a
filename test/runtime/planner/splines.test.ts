import fc from "fast-check";
import { expect, test } from "vitest";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { plannedSeconds } from "../../../src/runtime/planner/duration.js";
import { boundMotion } from "../../../src/runtime/planner/geometry.js";
import { recordsOf } from "../../lang/support/compile.js";
import { audit, expectSound } from "./audit.js";
import { operating, operators } from "./programs.js";
import { sample, speedsOf } from "./support.js";
import { bezierPath } from "./written-path.js";

const secondsOf = (lines) => plannedSeconds(recordsOf(lines), REFERENCE_MACHINE);
/** The speeds, without the ramps at the two ends. */
const cruise = (lines, ramp = 1000) => speedsOf(sample(recordsOf(lines)).ticks).slice(ramp, -ramp);
const QUARTER = `G5.2 X2 Y0 P${Math.SQRT1_2} | X2 Y2 P1 | G5.3`;

test("a rational quadratic runs on a circle to a picometre, at its feed, in the arc's time", () => {
  const { ticks } = sample(recordsOf(`F5mm/s | ${QUARTER}`));
  expect(Math.max(...ticks.map(([x, y]) => Math.abs(Math.hypot(x, y - 2) - 2)))).toBeLessThan(2.5e-10);
  for (const speed of cruise(`F5mm/s | ${QUARTER}`)) expect(speed).toBeCloseTo(5, 6);
  expect(secondsOf(`F5mm/s | ${QUARTER}`) / secondsOf("G3 X2 Y2 J2 F5mm/s")).toBeCloseTo(1, 1);
});

test("a parabola takes as long as a line of its length", () => {
  // y = x² from 0 to 1.
  const lengthMm = Math.sqrt(5) / 2 + Math.asinh(2) / 4;
  expect(secondsOf("G5.1 X1 Y1 I0.5 J0 F0.1mm/s")).toBeCloseTo(secondsOf(`G1 X${lengthMm} F0.1mm/s`), 3);
});

test("the feed holds through tangent joins with lines, arcs and splines, and through knots", () => {
  const joined = "G1 X1 F2mm/s | G5 X3 Y1 I1 J0 P-1 Q0 | G5 X5 Y2 P0 Q-1 | G3 X4 Y3 I-1";
  const speeds = cruise(`${joined} | G5.2 X3 Y3 P1 | X2 Y4 P2 | X1 Y3 P1 | X0 Y3 P1 | G5.3 | G1 X-1`);
  expect(Math.min(...speeds)).toBeGreaterThan(1.995);
  expect(Math.max(...speeds)).toBeLessThan(2.004);
});

test("the tool slows for a hairpin, and keeps its feed elsewhere", () => {
  const { ticks } = sample(recordsOf("G5.1 X0 Y1 I20 J0.5 F5mm/s"));
  const speeds = speedsOf(ticks);
  const within = (from, to) => speeds.filter((_, n) => ticks[n][0] > from && ticks[n][0] < to);
  expect(Math.min(...within(1, 9))).toBeCloseTo(5, 4);
  expect(Math.max(...within(9.999, 11))).toBeLessThan(1);
});

test.for(["G61", "set mode sequential"])("%s stops at the end of a NURBS, and not at its knots", (mode) => {
  const nurbs = "G5.2 X1 Y0 P1 L4 F2mm/s | X2 Y1 P1 | X3 Y0 P1 | X4 Y1 P1 | X5 Y1 P1 | G5.3";
  const { ticks } = sample(recordsOf(`${mode} | ${nurbs} | G5.1 X7 Y2 I1 J0`));
  const speeds = speedsOf(ticks);
  expect(Math.min(...speeds.filter((_, n) => ticks[n][0] > 0.5 && ticks[n][0] < 4.5))).toBeGreaterThan(1.99);
  expect(ticks).toContainEqual([5, 1, 0]);
});

test.for([
  ["a cusp", "G5 X1 Y0 I1 J1 P-1 Q1"],
  ["a cusp that is off the middle", "G5 X0.75 Y0.875 I-0.333333333333333 J0.25 P-0.666666666666667 Q-1"],
  ["nearly a cusp", "G5 X1.00001 Y0 I1 J1 P-1 Q1"],
  ["handles of no length", "G1 X0.1 | G5 X1 Y1 I0 J0 P0 Q-0.5 | G5 X2 Y0 P0 Q0 | G5 X3 Y0 P0 Q0"],
  ["a line that doubles back", "G5 X0.3 Y0.3 I1 J1 P-1 Q-1"],
  ["a closed loop", "G5 X0 Y0 I1 J1 P-1 Q1"],
  ["no length", "G5 X0 Y0 I0 J0 P0 Q0 | G1 X0.1"],
  ["a nanometre", "G5.1 X1nm Y0 I0.5nm J1nm"],
  ["repeated points", "G5.2 X1 Y0 P1 L4 | X1 Y0 P1 | X1 Y0 P1 | X1 Y0 P1 | X1 Y1 P1 | X0 Y1 P1 | X0 Y1 P1 | G5.3"],
  ["a heavy point", "G5.2 X1 Y0 P10000 | X1 Y1 P1 | G5.3"],
])("%s is followed within the limits, and without crawling", ([, lines]) => {
  const findings = audit(recordsOf(`F5mm/s | ${lines}`), { pathEvery: 23 });
  expectSound(findings);
  expect(findings.ticks * REFERENCE_MACHINE.periodSeconds).toBeLessThan(2);
});

// Points of a coarse grid repeat and line up, which makes cusps and straight spans.
const coordinate = fc.oneof(
  fc.integer({ min: -2, max: 2 }),
  fc.integer({ min: -2e4, max: 2e4 }).map((n) => n / 1e4),
);
const pair = fc.tuple(coordinate, coordinate);
const weight = fc.constantFrom(1, 1, 1, 0.1, 0.7, 3, 20);
const curves = fc.oneof(
  fc.tuple(pair, pair, pair).map(
    ([[x, y], [i, j], [p, q]]) =>
      (mm) =>
        `G5 X${x * mm} Y${y * mm} I${i * mm} J${j * mm} P${p * mm} Q${q * mm}`,
  ),
  fc.tuple(pair, pair).map(
    ([[x, y], [i, j]]) =>
      (mm) =>
        `G5.1 X${x * mm} Y${y * mm} I${i * mm} J${j * mm}`,
  ),
  pair.map(
    ([x, y]) =>
      (mm) =>
        `G1 X${x * mm} Y${y * mm}`,
  ),
  fc.tuple(fc.array(fc.tuple(pair, weight), { minLength: 4, maxLength: 6 }), fc.integer({ min: 3, max: 5 })).map(
    ([points, order]) =>
      (mm) =>
        `G5.2 L${order} | ${points.map(([[x, y], w]) => `X${x * mm} Y${y * mm} P${w}`).join(" | ")} | G5.3`,
  ),
);
const programs = fc
  .tuple(
    fc.constantFrom(1e-5, 1e-3, 0.03, 0.3),
    fc.constantFrom("G64", "G64 P0", "G64 P0.001", "G61", "set mode fine"),
    fc.constantFrom(10, 30, 3000),
    fc.array(curves, { minLength: 1, maxLength: 3 }),
  )
  .map(([mm, mode, perSecond, parts]) =>
    [mode, `F${60 * mm * perSecond}`, ...parts.map((part) => part(mm))].join(" | "),
  );
const search = (runs) => ({
  numRuns: runs * Number(process.env.FUZZ_SCALE ?? 1),
  seed: Number(process.env.FUZZ_SEED ?? 1),
});

test(
  "random splines keep to the limits, their feeds and their path, whatever the operator does",
  { timeout: 0 },
  () => {
    const holds = (lines, actions) => {
      const findings = audit(recordsOf(lines), { operate: actions && operating(actions), pathEvery: 101 });
      expectSound(findings);
      if (!actions) expect(findings.feed).toBeLessThan(1.002);
    };
    fc.assert(fc.property(programs, fc.option(operators, { nil: undefined, freq: 2 }), holds), search(25));
  },
);

test("a spline's box is that of its points", { timeout: 0 }, () => {
  const [lowMm, highMm] = [new Float64Array(3), new Float64Array(3)];
  const holds = (curve) => {
    for (const record of recordsOf(`F60 | ${curve(1)}`).filter(({ op }) => op === "spline")) {
      const path = bezierPath(record);
      const points = Array.from({ length: 1001 }, (_, i) => path(i / 1000));
      boundMotion(path(0), record, lowMm, highMm);
      for (const axis of [0, 1]) {
        const values = points.map((point) => point[axis]);
        for (const spareMm of [Math.min(...values) - lowMm[axis], highMm[axis] - Math.max(...values)]) {
          expect(spareMm).toBeGreaterThan(-1e-12);
          expect(spareMm).toBeLessThan(5e-3);
        }
      }
    }
  };
  fc.assert(fc.property(curves, holds), search(25));
});
