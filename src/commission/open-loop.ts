// What the experiments with every loop open share: where the screw stands, and a signal played there.
import { type Experiment, type RunExperiment, Script } from "../calibrate/measurement.js";
import { type AxisRecording, record, type TestSignal } from "../calibrate/recording.js";
import { peak } from "../calibrate/statistics.js";
import { fadedCycles, type MeasuredPoint, ratioAt } from "../calibrate/tuning/measure.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import type { FaultCode } from "../runtime/fault-codes.js";
import { Fault } from "../runtime/fault.js";
import { forScrewTest } from "./screw.js";

/** After a move of the screw, for its drive to come to rest. */
const SETTLING_SECONDS = 0.3;
/** A signal's last elements must be played before its dwell ends. */
export const SPARE_TICKS = 16;

const REMEDIES: Partial<Record<FaultCode, string>> = {
  "laser-lost": "Clear the beam's path and align it, over the whole travel.",
  "encoder-lost": "Check its cable, and that the rig reads it in millimetres from machine zero.",
  "following-error":
    "No loop was closed. Check that the screw is free, the scales are in millimetres, and the laser is steady.",
};

interface Playing extends Pick<Experiment, "title" | "tables"> {
  /** Where the screw of the first signal's axis stands meanwhile. The others are at machine zero. */
  placeMm?: number;
  speedMmPerS?: number;
}

interface Cycles extends Playing {
  cycleMm: Float64Array;
  harmonics: readonly number[];
  cycles: number;
  settlingTicks: number;
  /** As `ratioAt` takes it. */
  lateTicks?: number;
}

/** The nearest place to `wantedMm` at which the piezo's whole stroke is inside the travel. */
export function placeWithinTravel({ minMm, maxMm, piezo }: AxisSpec, wantedMm = 0): number {
  const marginMm = Math.min(piezo.strokeMm, (maxMm - minMm) / 2);
  return Math.min(Math.max(wantedMm, minMm + marginMm), maxMm - marginMm);
}

/** The direction in which the travel from machine zero is longer. */
export const longerSide = ({ minMm, maxMm }: AxisSpec): 1 | -1 => (maxMm >= -minMm ? 1 : -1);

/** How far a test signal may take the tool either way from such a place. */
export function reachMm({ minMm, maxMm, fineRangeMm, followingErrorMm }: AxisSpec): number {
  return Math.min(fineRangeMm, (maxMm - minMm) / 2, followingErrorMm / 2);
}

/** A cycle of a piezo's command, moved to one side where the end of the travel is near. */
export function insideTravel({ minMm, maxMm }: AxisSpec, placeMm: number, cycleMm: Float64Array): Float64Array {
  // The stage's answer may be larger than the command.
  const roomMm = 1.5 * peak(cycleMm);
  const shiftMm = Math.max(0, minMm - placeMm + roomMm) + Math.min(0, maxMm - placeMm - roomMm);
  return cycleMm.map((mm) => mm + shiftMm);
}

function rethrowWithRemedy(error: unknown): never {
  if (!(error instanceof Fault) || !REMEDIES[error.code]) throw error;
  throw new Fault(error.code, `${error.message} ${REMEDIES[error.code]}`);
}

/** Only the screws follow the plan, so the piezos get the signals and nothing else. The recording starts with them. */
export async function play(
  run: RunExperiment,
  machine: Machine,
  signals: readonly TestSignal[],
  { title, tables, placeMm = 0, speedMmPerS = 1 }: Playing,
): Promise<AxisRecording[]> {
  const script = new Script(machine.axes[signals[0].slot], "coarse");
  for (const feature of ["feedback", "feedforward", "decoupling"] as const) script.add({ op: "disable", feature });
  const travels = placeMm !== 0;
  if (travels) script.moveTo(placeMm, speedMmPerS);
  script.wait(travels ? SETTLING_SECONDS : 0.02);
  const ticks = Math.max(...signals.map(({ piezoMm, screwMm }) => (piezoMm ?? screwMm)!.length));
  const fromLine = script.wait((ticks + SPARE_TICKS) * machine.periodSeconds);
  if (travels) script.moveTo(0, speedMmPerS);

  const screwMoves = travels || signals.some(({ screwMm }) => screwMm);
  const experiment = { title, tables, machine: screwMoves ? forScrewTest(machine) : machine, records: script.records };
  const timed = signals.map((signal) => ({ ...signal, fromLine }));
  const { axes, lines } = await record(run, experiment, timed).catch(rethrowWithRemedy);
  return axes.map((axis) => excerpt(axis, lines.indexOf(fromLine), ticks));
}

/** Repeats a cycle on one piezo, and gives each laser over that piezo's command at the harmonics. */
export async function playCycles(
  run: RunExperiment,
  machine: Machine,
  slot: number,
  test: Cycles,
): Promise<MeasuredPoint[][]> {
  const { cycleMm, harmonics, cycles, settlingTicks, lateTicks } = test;
  const { signal, ...steady } = fadedCycles(cycleMm, cycles, settlingTicks);
  const axes = await play(run, machine, [{ slot, piezoMm: signal }], test);
  const window = { cycleTicks: cycleMm.length, harmonics, ...steady };
  return axes.map(({ measuredMm }) =>
    ratioAt(measuredMm, axes[slot].piezoMm, window, machine.periodSeconds, lateTicks),
  );
}

export function excerpt(axis: AxisRecording, fromTick: number, ticks: number): AxisRecording {
  const entries = Object.entries(axis).map(([name, series]) => [name, series.subarray(fromTick, fromTick + ticks)]);
  return Object.fromEntries(entries) as AxisRecording;
}
