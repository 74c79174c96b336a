import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { iso230 } from "../../src/calibrate/axis/iso230.js";
import { readLinuxCnc, readRuns } from "../../src/calibrate/axis/runs.js";
import { fitScrew } from "../../src/calibrate/axis/screw-map.js";
import { ScrewErrorReader } from "../../src/models/error-map.js";
import { hasShared, SHARED } from "../support/cli.js";
import { calibrate, csv, largest, range, source } from "./support.js";

const DATA = join(SHARED, "data/maps");
const HEADER = "target_mm,direction,deviation_um";

test.skipIf(!hasShared)("a real stage's runs give every figure of ISO 230-2 by its definition", async () => {
  const found = await calibrate("axis", join(DATA, "iso230-psi-stage.csv"));
  const byName = { B: found.reversalMm, B_avg: found.meanReversalMm, M: found.meanErrorMm };
  for (const [letter, { both, forward, reverse }] of Object.entries({
    A: found.accuracyMm,
    E: found.systematicErrorMm,
    R: found.repeatabilityMm,
  })) {
    Object.assign(byName, { [letter]: both, [`${letter}_fwd`]: forward, [`${letter}_bwd`]: reverse });
  }
  const rows = readFileSync(join(DATA, "iso230-results.csv"), "utf8").trim().split("\n").slice(1);
  expect(rows).toHaveLength(12);
  for (const [, name, , mm] of rows.map((row) => row.split(","))) expect(byName[name], name).toBeCloseTo(Number(mm), 9);
});

test("the figures of a case small enough to work out on paper", () => {
  // Means 0, 4 going up and 3, 5 coming down; standard deviations 1, 0 and 0, 2.
  const rows = [
    [0, "+", [-1, 0, 1]],
    [10, "+", [4, 4, 4]],
    [0, "-", [3, 3, 3]],
    [10, "-", [3, 5, 7]],
  ];
  const text = csv(
    "target_mm,direction,deviation_mm",
    rows.flatMap(([mm, way, runs]) => runs.map((it) => [mm, way, it])),
  );
  expect(iso230(readRuns(source(text)))).toEqual({
    accuracyMm: { both: 11, forward: 6, reverse: 8 },
    systematicErrorMm: { both: 5, forward: 4, reverse: 2 },
    repeatabilityMm: { both: 8, forward: 4, reverse: 8 },
    reversalMm: 3,
    meanReversalMm: -2,
    meanErrorMm: 3,
  });
});

test("one run one way gives only what it can", () => {
  expect(iso230(readRuns(source("Position (mm),Error (mm)\n0,1\n5,3\n9,2\n")))).toMatchObject({
    accuracyMm: { both: null, forward: null },
    systematicErrorMm: { both: null, forward: 2, reverse: null },
    reversalMm: null,
  });
});

test("positions reached, deviations, and both types of LinuxCNC file give one map", () => {
  const maps = [
    readRuns(
      source(
        "Target position (mm),Dir,Measured position (mm)\n0,fwd,0.001\n10,fwd,10.003\n10,rev,10.004\n0,rev,0.002\n",
      ),
    ),
    readRuns(source("position_mm,forward error (um),reverse error (um)\n0,1,2\n10,3,4\n")),
    readLinuxCnc(source("0 0.001 0.002\n10 10.003 10.004\n"), 0, { units: ["mm"] }),
    readLinuxCnc(source("0 -0.0001 -0.0002\n1 -0.0003 -0.0004\n"), 1, { units: ["cm"] }),
  ];
  for (const runs of maps) {
    const reader = new ScrewErrorReader(fitScrew(runs, 2).screw);
    const errorsMm = [reader.at(-5, 1), reader.at(5, 1), reader.at(5, -1), reader.at(99, -1)];
    expect(errorsMm.map((mm) => Math.round(mm * 1e6))).toEqual([1000, 2000, 3000, 4000]);
  }
});

test.skipIf(!hasShared)("LinuxCNC's own sample is read, and its mistyped value is pointed out", async () => {
  const { targets, warnings } = await calibrate("axis --linuxcnc 0 --unit mm", join(DATA, "linuxcnc-screwcompX.dat"));
  expect(targets).toBe(11);
  expect(warnings.join()).toMatch(/reading at -4 mm is 198 µm off.*will refuse/);
});

test.for([
  [() => readRuns(source("target_mm,error_um\n0,1\n1,1\n2,1\n2,2\n1,2\n0,2\n")), /both ways, but has no direction/],
  [() => readRuns(source(`${HEADER}\n0,+,1\n0,+,2\n`)), /only one target/],
  [() => readRuns(source(`${HEADER}\n0,+,1\n1,left,2\n`)), /:3: "left" is not a direction/],
  [() => readRuns(source("target_mm,forward_um,reverse_um\n0,1,1\n1,1,2\n")), /no column of measured positions/],
  [() => readLinuxCnc(source("0 0 0\n1 1 1\n"), 0, {}), /units, which it does not state/],
  [() => readLinuxCnc(source("1 0 0\n0 1 1\n"), 0, { units: ["mm"] }), /:2: The nominal position does not rise/],
])("runs that cannot make a map are refused: %#", ([read, message]) => {
  expect(read).toThrow(message);
});

function mapOf(targets, errorUm) {
  return fitScrew(
    readRuns(
      source(
        csv(
          HEADER,
          targets.map((mm) => [mm, "+", errorUm(mm)]),
        ),
      ),
    ),
    5,
  );
}
const UNEVEN = range(30).map((i) => Number((10 * i + 2.5 * Math.sin(i * i)).toFixed(3)));

test("targets two turns apart show the once-a-turn error and its harmonic", () => {
  const errorUm = (mm) =>
    0.02 * mm + Math.sin(mm / 60) + 0.5 * Math.sin((2 * Math.PI * mm) / 5 + 1) + 0.2 * Math.cos((4 * Math.PI * mm) / 5);
  const reader = new ScrewErrorReader(mapOf(UNEVEN, errorUm).screw);
  expect(largest(range(900).map((i) => 1000 * reader.at(0.31 * i, 1) - errorUm(0.31 * i)))).toBeLessThan(0.02);
});

test("no once-a-turn error is invented from noise, or from targets at one angle of the screw", () => {
  const noisy = mapOf(UNEVEN, (mm) => Math.sin(mm ** 3));
  const regular = mapOf(
    range(30).map((i) => 10 * i),
    (mm) => Math.sin(mm),
  );
  expect([noisy.screw.cyclic, noisy.turnsSeenBy, regular.screw.cyclic, regular.turnsSeenBy]).toEqual([
    undefined,
    "fit",
    undefined,
    undefined,
  ]);
});
