// A screw's error map, lead and lost motion, from the test of `calibrate axis` and a reversal test. The piezos are held.
import { iso230 } from "../calibrate/axis/iso230.js";
import { findLead } from "../calibrate/axis/lead.js";
import { type AxisTest, planAxisTest } from "../calibrate/axis/measure.js";
import { planReversals, type Reversals } from "../calibrate/axis/reversal.js";
import { type AxisRuns, checkScale, readRuns } from "../calibrate/axis/runs.js";
import { bumps, fitScrew, type ScrewFit } from "../calibrate/axis/screw-map.js";
import { subtract } from "../calibrate/curves.js";
import { withoutTables, readingsFile, type RunExperiment } from "../calibrate/measurement.js";
import { fitLine, rms, standardDeviation } from "../calibrate/statistics.js";
import { tableMismatchOf } from "../calibrate/suitability.js";
import { InputError } from "../lang/diagnostic.js";
import { hasFeature } from "../machine/devices.js";
import { type AxisSpec, type Machine, withAxes } from "../machine/machine.js";
import { type CrossErrors, type Curve, type ScrewError, ScrewErrorReader } from "../models/error-map.js";
import { Fault } from "../runtime/fault.js";
import type { ErrorMapTable } from "../runtime/tables.js";

/** The time for all the stops, and for each. A window of 0.1 s leaves under a tenth of any tone from 17 Hz up. */
const STOPS = {
  tickByTick: { allSeconds: 50, dwellSeconds: 0.04, windowSeconds: 0.1 },
  overLinks: { allSeconds: 90, dwellSeconds: 0.1, windowSeconds: 0.25 },
};
const TARGETS = { least: 24, most: 72 };
/** A sideways error is mapped if it is this many times its own scatter from target to target. */
const LEAST_STRAIGHTNESS_RATIO = 3;

export interface MeasuredMap {
  /** With the nut midway in its lost motion at machine zero, since nobody knows where a run will find it. */
  table: ErrorMapTable;
  /** The period of the cyclic error. Undefined if there is too little of that to show it. */
  leadMm: number | undefined;
  /** The steady part of the lead error: millimetres gained in each millimetre. */
  leadErrorRatio: number;
  /** The mean gap between the two directions, at rest. A drive's overshoot makes it less than the lost motion. */
  reversalMm: number;
  fit: ScrewFit;
  runs: AxisRuns;
}

export interface MeasuredScrew extends MeasuredMap {
  lostMotionMm: number;
  reversals: Reversals;
}

export async function measureScrew(run: RunExperiment, machine: Machine, axis: AxisSpec): Promise<MeasuredScrew> {
  const map = await measureMap(run, machine, axis);
  const test = planReversals(axis, map.reversalMm, testSpeedMmPerS(axis));
  await run({ ...test, machine: forScrewTest(machine) });
  const reversals = test.result();
  return { ...map, lostMotionMm: reversals.lostMotionMm, reversals };
}

export async function measureMap(run: RunExperiment, machine: Machine, axis: AxisSpec): Promise<MeasuredMap> {
  async function read(air: AxisTest["air"]): Promise<AxisRuns> {
    const test = planAxisTest(axis, machine, { ...testOf(axis, machine), air });
    await run({ ...test, machine: forScrewTest(machine) });
    return readRuns({ ...readingsFile(test), file: `The ${test.title}` });
  }
  const mayReadAir = machine.rig === "sim" || machine.devices.some((device) => hasFeature(device, "air"));
  // A rig module with no air sensor says so at its first reading, before it moves.
  const runs = await read(mayReadAir ? {} : undefined).catch((error: unknown) => {
    if (error instanceof Fault && error.code === "air-sensor" && machine.rig === "sim") return read(undefined);
    throw error;
  });
  checkScale(runs);

  const leadMm = findLead(runs, axis.screw.leadMm);
  const fit = fitScrew(runs, leadMm ?? axis.screw.leadMm);
  const map = { screw: centred(fit.screw, axis), straightness: aboveNoise(runs.across, axis, machine) };
  const table: ErrorMapTable = { kind: "errormap", axis: axis.name, map };
  const mismatch = tableMismatchOf(table, axis);
  if (mismatch) throw new InputError(`The map of ${axis.name}'s screw ${mismatch.problem}.`, mismatch.hint);
  const { forward, reverse = forward } = fit.screw;
  return {
    table,
    leadMm,
    leadErrorRatio: (fitLine(forward.atMm, forward.errorMm).slope + fitLine(reverse.atMm, reverse.errorMm).slope) / 2,
    reversalMm: -(iso230(runs).meanReversalMm ?? 0),
    fit,
    runs,
  };
}

/** The lost motion is not known yet, and a laser that stands still while it is crossed must not pass for frozen. */
export function forScrewTest(machine: Machine): Machine {
  return withAxes(withoutTables(machine), ({ screw, followingErrorMm }) => ({
    screw: { ...screw, lostMotionMm: Math.max(screw.lostMotionMm, followingErrorMm / 4) },
  }));
}

export function testSpeedMmPerS({ minMm, maxMm, velocityMmPerS }: AxisSpec): number {
  return Math.min(velocityMmPerS, Math.max(20, (maxMm - minMm) / 4));
}

/** Roughly how long `measureMap` takes. */
export function mapSeconds(axis: AxisSpec, machine: Machine): number {
  const test = testOf(axis, machine);
  return stopsSeconds(axis, test) + (3 * (axis.maxMm - axis.minMm)) / test.speedMmPerS;
}

/** What stopping at the targets adds to the time of the travel. */
function stopsSeconds({ minMm, maxMm, feed }: AxisSpec, test: AxisTest): number {
  const { targets, speedMmPerS, dwellSeconds, windowSeconds = 0 } = test;
  const stepMm = (maxMm - minMm) / targets;
  const moveSeconds = Math.max(
    stepMm / speedMmPerS + speedMmPerS / feed.accelerationMmPerS2,
    2 * Math.sqrt(stepMm / feed.accelerationMmPerS2),
    4 * Math.cbrt(stepMm / (2 * feed.jerkMmPerS3)),
  );
  return 2 * targets * (moveSeconds - stepMm / speedMmPerS + dwellSeconds + windowSeconds);
}

/** As many targets as the time allows, once each way. The lead is not known yet, so they scatter as far as they can. */
function testOf(axis: AxisSpec, machine: Machine): AxisTest {
  const { allSeconds, ...timing } = machine.rig === "sim" ? STOPS.tickByTick : STOPS.overLinks;
  const test = { targets: TARGETS.most, runs: 1, scatterMm: Infinity, speedMmPerS: testSpeedMmPerS(axis), ...timing };
  while (test.targets > TARGETS.least && stopsSeconds(axis, test) > allSeconds) test.targets--;
  return test;
}

function centred(screw: ScrewError, axis: AxisSpec): ScrewError {
  const reader = new ScrewErrorReader(screw);
  const atZeroMm = (reader.at(0, 1) + reader.at(0, -1)) / 2;
  const [forward, reverse] = [screw.forward, screw.reverse ?? screw.forward].map((it) =>
    toEnds(
      subtract(it, () => atZeroMm),
      axis,
    ),
  );
  return { ...screw, forward, reverse };
}

/** A map of noise would send another axis's screw to and fro through its lost motion. */
function aboveNoise(across: CrossErrors, axis: AxisSpec, { laser }: Machine): CrossErrors | undefined {
  const shown = Object.entries(across).filter(
    ([, { atMm, errorMm }]) =>
      standardDeviation(errorMm) > Math.max(laser.resolutionMm, LEAST_STRAIGHTNESS_RATIO * rms(bumps(atMm, errorMm))),
  );
  return shown.length > 0 ? Object.fromEntries(shown.map(([name, it]) => [name, toEnds(it, axis)])) : undefined;
}

/** The test needs a little room to turn round. Across that, a curve keeps its last value. */
function toEnds({ atMm, errorMm }: Curve, { minMm, maxMm }: AxisSpec): Curve {
  return { atMm: [minMm, ...atMm, maxMm], errorMm: [errorMm[0], ...errorMm, errorMm.at(-1)!] };
}
