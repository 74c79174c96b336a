// Moves to and fro with every loop closed, by which settings are compared on the machine itself.
import { type RunExperiment, Script } from "../calibrate/measurement.js";
import { record, type Recording } from "../calibrate/recording.js";
import { indices, peak, rms } from "../calibrate/statistics.js";
import { cycleTicksFor } from "../calibrate/tuning/measure.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { amplitudeDensity, meanSpectrum, type Spectrum } from "../models/spectrum.js";
import type { MeasuredTables } from "./context.js";
import { longerSide, placeWithinTravel } from "./open-loop.js";

/** None is a round number of encoder counts in a tick. Each leg takes about `LEG_SECONDS`. */
const FEEDS_MM_PER_S = [11, 3.7, 1.3];
const LEG_SECONDS = 0.25;
/** Time for the screws to find their nuts, and for the tones to be learned. */
const START_SECONDS = 0.35;
const PAUSE_SECONDS = 0.06;
const GENTLE = { mmPerS2: 4, lengthMm: 0.06 };
/** Shares of the fine range, and speeds. A slow one has the shortest ramps. */
const FINE_LEGS = [
  [0.5, Infinity],
  [0.05, Infinity],
  [0.15, 1],
];
const WINDOW_SECONDS = 0.2;

/** By the machine file's three sets of limits. */
export type MoveKind = "feed" | "rapid" | "fine";

export interface AxisTrial {
  /** The plan less the laser, from the first leg on. */
  errorsMm: Float64Array;
  innovationsMm: Float64Array;
  peakMm: number;
  /** Their 6-norm, which goes with the peak and scatters far less from run to run. */
  normMm: number;
  /** The most of its range, from rest to a limit, that the piezo has used. */
  usedShare: number;
}

/** Equally far from home on every axis, toward the further end of its travel: this far, if all have the room. */
function farPlacesMm({ axes }: Machine, lengthMm: number): number[] {
  const roomsMm = axes.map((axis) => placeWithinTravel(axis, longerSide(axis) * Infinity) - placeWithinTravel(axis));
  const fitsMm = Math.min(lengthMm, ...roomsMm.map(Math.abs));
  return axes.map((axis, slot) => placeWithinTravel(axis) + Math.sign(roomsMm[slot]) * fitsMm);
}

/** Every axis makes them at once, at the same speed. */
export async function tryMoves(
  run: RunExperiment,
  machine: Machine,
  tables: MeasuredTables,
  kind: MoveKind,
): Promise<AxisTrial[]> {
  const { axes } = machine;
  const script = new Script(axes[0], "coupled");
  const homesMm = axes.map((axis) => placeWithinTravel(axis));
  const fastestMmPerS = Math.min(...axes.map((axis) => axis.velocityMmPerS));
  script.wait(START_SECONDS);
  script.moveAll(machine, homesMm, 1);
  if (kind === "fine") script.add({ op: "mode", mode: "fine" });
  const legs = {
    feed: FEEDS_MM_PER_S.map((it) => Math.min(it, fastestMmPerS)).map((speed) => [speed * LEG_SECONDS, speed]),
    rapid: [LEG_SECONDS, LEG_SECONDS / 50].map((seconds) => [fastestMmPerS * seconds, undefined]),
    fine: FINE_LEGS.map(([share, speed]) => [
      share * Math.min(...axes.map((axis) => axis.fineRangeMm)),
      Math.min(speed, fastestMmPerS),
    ]),
  }[kind] as [lengthMm: number, speedMmPerS: number | undefined][];
  const firstLine = script.records.length + 1;
  for (const [lengthMm, speedMmPerS] of legs) {
    for (const toMm of [farPlacesMm(machine, lengthMm), homesMm]) {
      script.moveAll(machine, toMm, speedMmPerS && speedMmPerS * Math.sqrt(axes.length));
      script.wait(PAUSE_SECONDS);
    }
  }
  if (kind === "feed") turnGently(script, machine, homesMm);
  const endLine = script.add({ op: "mode", mode: "coupled" });
  script.moveAll(machine, [], 1);
  const recording = await record(run, { title: `trial of ${kind} moves`, machine, tables, records: script.records });
  return axes.map((axis, slot) => judge(recording, slot, axis, [firstLine, endLine]));
}

/** Reversals with no pause and little acceleration, as at the quadrants of a circle. */
function turnGently(script: Script, machine: Machine, homesMm: number[]): void {
  const accelerationMmPerS2 = Math.min(GENTLE.mmPerS2, ...machine.axes.map((axis) => axis.feed.accelerationMmPerS2));
  const farMm = farPlacesMm(machine, GENTLE.lengthMm);
  script.add({ op: "limits", accelerationMmPerS2 });
  for (const toMm of [farMm, homesMm, farMm, homesMm]) script.moveAll(machine, toMm, 1);
  script.wait(PAUSE_SECONDS);
}

function judge({ axes, lines }: Recording, slot: number, { piezo }: AxisSpec, boundLines: number[]): AxisTrial {
  const { planMm, measuredMm, volts, innovationMm } = axes[slot];
  const [from, end] = boundLines
    .map((bound) => lines.findIndex((line) => line >= bound))
    .map((tick) => (tick < 0 ? lines.length : tick));
  const errorsMm = planMm.slice(from, end).map((mm, tick) => mm - measuredMm[from + tick]);
  const { minVolts, maxVolts, restVolts } = piezo;
  const usedShare = peak(
    volts.map((it) => (it - restVolts) / (it > restVolts ? maxVolts - restVolts : minVolts - restVolts)),
  );
  const normMm = rms(errorsMm.map((mm) => mm * mm * mm)) ** (1 / 3);
  return { errorsMm, innovationsMm: innovationMm.slice(from, end), peakMm: peak(errorsMm), normMm, usedShare };
}

/** Loud stretches count for more than their power alone, since it is the peak that a user cares for. */
export function errorSpectrum({ errorsMm }: AxisTrial, periodSeconds: number): Spectrum {
  const length = cycleTicksFor(WINDOW_SECONDS, periodSeconds);
  const windows = indices(Math.floor((3 * errorsMm.length) / length) - 2).map((i) => {
    const from = Math.floor((i * length) / 3);
    return amplitudeDensity([errorsMm.subarray(from, from + length)], periodSeconds, length);
  });
  const weights = windows.map(({ density }) => rms(density) ** 2);
  return meanSpectrum(windows, weights);
}

/** Of each laser at rest, once the tones have been learned. */
export async function restSpectra(run: RunExperiment, machine: Machine, tables: MeasuredTables): Promise<Spectrum[]> {
  const { periodSeconds } = machine;
  const length = cycleTicksFor(8 * WINDOW_SECONDS, periodSeconds);
  const script = new Script(machine.axes[0], "coupled");
  script.wait(2 * START_SECONDS + 2 * length * periodSeconds);
  const { axes } = await record(run, { title: "trial at rest", machine, tables, records: script.records });
  return axes.map(({ measuredMm }) => amplitudeDensity([measuredMm.subarray(-2 * length)], periodSeconds, length));
}
