import fc from "fast-check";
import { expect, test } from "vitest";
import { isMotion } from "../../../src/lang/ir.js";
import { REFERENCE_MACHINE } from "../../../src/machine/reference.js";
import { plannedSeconds } from "../../../src/runtime/planner/duration.js";
import { boundMotion } from "../../../src/runtime/planner/geometry.js";
import { Planner } from "../../../src/runtime/planner/planner.js";
import { audit, expectSound } from "./audit.js";
import { aspheres, decades, operating, operators, programs } from "./programs.js";
import { numbered, PERIOD } from "./support.js";
import { xyz } from "./written-path.js";

// For a longer search: FUZZ_SCALE=100 FUZZ_SEED=7 npx vitest run test/runtime/planner/properties.test.ts
function holds(name, runs, ...arbitrariesAndCheck) {
  const search = { numRuns: runs * Number(process.env.FUZZ_SCALE ?? 1), seed: Number(process.env.FUZZ_SEED ?? 1) };
  test(name, { timeout: 0 }, () => fc.assert(fc.property(...arbitrariesAndCheck), search));
}

holds(
  "a random program keeps to the limits, its feeds and its path, and lasts as planned",
  250,
  programs,
  (records) => {
    const findings = audit(records);
    expectSound(findings);
    expect(findings.feed).toBeLessThan(1.002);
    expect(plannedSeconds(numbered(records), REFERENCE_MACHINE)).toBe(findings.ticks * PERIOD);
  },
);

holds(
  "holds and overrides at random ticks keep to the limits and the path",
  250,
  programs,
  operators,
  (records, actions) => {
    expectSound(audit(records, { operate: operating(actions) }));
  },
);

holds(
  "an asphere keeps to the limits and one tool radius from the surface, whatever the operator does",
  40,
  aspheres,
  operators,
  (records, actions) => {
    expectSound(audit(records, { operate: operating(actions), pathEvery: 41 }));
  },
);

holds("a program that only just fits the travel is not blended out of it", 100, programs, (records) => {
  const [fromMm, lowMm, highMm] = [new Float64Array(3), new Float64Array(3), new Float64Array(3)];
  const axes = REFERENCE_MACHINE.axes.map((axis) => ({ ...axis, minMm: 0, maxMm: 0 }));
  for (const motion of records.filter(isMotion)) {
    boundMotion(fromMm, motion, lowMm, highMm);
    fromMm.set(xyz(motion.to));
    for (const axis of axes) {
      axis.minMm = Math.min(axis.minMm, lowMm[axis.index]);
      axis.maxMm = Math.max(axis.maxMm, highMm[axis.index]);
    }
  }
  const findings = audit(records, { machine: { ...REFERENCE_MACHINE, axes }, pathEvery: Infinity });
  for (const { index, minMm, maxMm } of axes) {
    expect(Math.max(minMm - findings.lowMm[index], findings.highMm[index] - maxMm)).toBeLessThan(2e-9);
  }
});

const factor = decades(-8, 8);

holds(
  "absurd lengths, feeds, tolerances and limits still give a finite plan",
  150,
  programs,
  fc.tuple(factor, factor, factor, factor),
  (records, [length, feed, tolerance, limit]) => {
    const scale = (point) =>
      point && Object.fromEntries(Object.entries(point).map(([name, mm]) => [name, mm * length]));
    const scaled = numbered([
      { op: "limits", accelerationMmPerS2: 200 * limit, jerkMmPerS3: 2000 / limit },
      { op: "path", control: "blend", toleranceMm: tolerance * length },
      ...records.map((record) => ({
        ...record,
        to: scale(record.to),
        center: scale(record.center),
        feed: record.feed * feed,
      })),
    ]);
    expect(plannedSeconds(scaled, REFERENCE_MACHINE)).toBeLessThan(Infinity);
    const planner = new Planner(scaled, REFERENCE_MACHINE);
    for (let step = 0; step < 2000 && planner.next() !== "end"; step++) if (step === 1000) planner.hold();
    expect(planner.reference.positionMm.every(Number.isFinite)).toBe(true);
  },
);
