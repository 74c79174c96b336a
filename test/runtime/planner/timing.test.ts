import { expect, test } from "vitest";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { plannedSeconds } from "../../../src/runtime/planner/duration.js";
import { audit, expectSound } from "./audit.js";
import { arc, blend, line, numbered, optimalSeconds, PERIOD, rapid, sample, speedsOf, times } from "./support.js";

const seconds = (records) => plannedSeconds(numbered(records), REFERENCE_MACHINE);
const LENGTHS_MM = times(81, (i) => 10 ** (2 - (i - 1) / 10));

test.for([
  { kind: "rapid", move: (mm) => [rapid(mm)], limits: [100, 1000, 50_000] },
  { kind: "slow feed", move: (mm) => [line(0.1, mm)], limits: [0.1, 200, 2000] },
  { kind: "quick feed", move: (mm) => [line(10, 0, -mm)], limits: [10, 200, 2000] },
  { kind: "feed that reaches full acceleration", move: (mm) => [line(80, 0, 0, mm)], limits: [80, 200, 2000] },
  { kind: "feed above the limit", move: (mm) => [line(500, mm)], limits: [100, 200, 2000] },
  { kind: "fine move", move: (mm) => [{ ...line(5, mm), mode: "fine" }], limits: [5, 5000, 1e7] },
  // Y does four fifths of the path, so the path may have 1.25 times an axis's limits.
  { kind: "diagonal rapid", move: (mm) => [rapid(0.6 * mm, 0.8 * mm)], limits: [125, 1250, 62_500] },
  {
    kind: "rapid under lowered limits",
    move: (mm) => [{ op: "limits", velocityMmPerS: 7, accelerationMmPerS2: 30, jerkMmPerS3: 900 }, rapid(mm)],
    limits: [7, 30, 900],
  },
])("a $kind of 1 nm to 100 mm takes the least time, within 0.5 % and a tick", ({ move, limits }) => {
  for (const mm of LENGTHS_MM) {
    const least = optimalSeconds(mm, ...limits);
    expect(seconds(move(mm))).toBeGreaterThanOrEqual(least);
    expect(seconds(move(mm))).toBeLessThanOrEqual(1.005 * least + PERIOD);
  }
});

const slanted = (mm, decimals) => [Math.cos(0.7), Math.sin(0.7)].map((part) => Number((mm * part).toFixed(decimals)));

test.for([
  { how: "along X", records: times(5000, (i) => line(10, i * 0.002)) },
  { how: "at a slant, written to the nanometre", records: times(5000, (i) => line(10, ...slanted(i * 0.002, 6))) },
  {
    how: "written to 0.1 µm under G64 P0.001",
    records: [blend(0.001), ...times(5000, (i) => line(10, ...slanted(i * 0.002, 4)))],
  },
  {
    how: "with a mark after each",
    records: times(5000, (i) => [line(10, i * 0.002), { op: "mark", name: "" }]).flat(),
  },
  { how: "whose feeds differ slightly", records: times(5000, (i) => line(10 + (i % 2) / 100, i * 0.002)) },
])("5000 collinear moves of 2 µm $how take within 3 % of one move", ({ records }) => {
  const findings = audit(records);
  expectSound(findings);
  expect(findings.ticks * PERIOD).toBeLessThan(1.03 * optimalSeconds(10, 10, 200, 2000));
});

test("a circle that its feed does not strain takes within 1 % of a line as long", () => {
  expect(seconds([arc(10, [0, 0], [-5, 0])])).toBeLessThan(1.01 * optimalSeconds(10 * Math.PI, 10, 200, 2000));
  expect(seconds([arc(0.5, [0, 0], [-1, 0])])).toBeLessThan(1.01 * optimalSeconds(2 * Math.PI, 0.5, 200, 2000));
});

test("a circle written as 3000 chords, or as 360 arcs, takes within 4 % of the circle", () => {
  const at = (turn) => [5 * Math.cos(2 * Math.PI * turn) - 5, 5 * Math.sin(2 * Math.PI * turn)];
  const least = seconds([arc(10, [0, 0], [-5, 0])]);
  expect(seconds(times(3000, (i) => line(10, ...at(i / 3000))))).toBeLessThan(1.04 * least);
  expect(seconds(times(360, (i) => arc(10, at(i / 360), [-5, 0])))).toBeLessThan(1.04 * least);
});

test("a fine circle of 1 µm radius runs at 100 Hz", () => {
  const speed = 2 * Math.PI * 0.001 * 100;
  expect(seconds([{ op: "mode", mode: "fine" }, arc(speed, [0, 0], [-0.001, 0], 100)])).toBeCloseTo(1, 2);
});

test("a slow move between quick ones runs at its own feed, and they at theirs", () => {
  const { ticks } = sample([line(10, 5), line(1, 5.5), line(10, 10)]);
  const speeds = speedsOf(ticks);
  const speedAt = (xMm) => speeds[ticks.findIndex(([x]) => x >= xMm)];
  expect([2.5, 5.001, 5.25, 5.499, 8].map(speedAt)).toEqual([10, 1, 1, 1, 10].map((speed) => expect.closeTo(speed, 6)));
});

test("the estimate for many short moves and dwells counts the ramps and the dwells", () => {
  const records = times(200, (i) => [line(10, i * 0.01), { op: "dwell", seconds: 0.05 }]).flat();
  const least = 200 * (optimalSeconds(0.01, 10, 200, 2000) + 0.05);
  expect(seconds(records) / least).toBeCloseTo(1, 2);
  expect(seconds(records)).toBe(sample(records).seconds);
});

test("a dwell is rounded up to whole ticks", () => {
  const ticksOf = (dwellSeconds) => sample([{ op: "dwell", seconds: dwellSeconds }]).ticks.length;
  expect([0, 1e-5, 0.0006, 0.1, 0.10001].map(ticksOf)).toEqual([0, 1, 3, 500, 501]);
});
