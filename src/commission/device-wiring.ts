// The first motions on devices: what the sensors read at rest, the sign and scale of each stage, and lost motion.
import { type RunExperiment, Script } from "../calibrate/measurement.js";
import { mean, standardDeviation } from "../calibrate/statistics.js";
import { cycleTicksFor } from "../calibrate/tuning/measure.js";
import { InputError } from "../lang/diagnostic.js";
import { formatLength } from "../lang/units.js";
import { byAxis, type Channel, channelsOf, followerOf } from "../machine/devices.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { slowLoopOf } from "../machine/slow-loop.js";
import { significant } from "../models/digits.js";
import type { Tick } from "../runtime/tick.js";
import { longerSide } from "./open-loop.js";
import { analyseQuiet, type AxisQuiet } from "./quiet.js";
import { forScrewTest, testSpeedMmPerS } from "./screw.js";
import { follows, MOVES, STROKE } from "./wiring-faults.js";

const QUIET = { windowSeconds: 1.6, windows: 4 };
/** A quiet sensor may stand on one count. So at the end each piezo drifts over a few, and back. */
const DRIFT = { counts: 8, seconds: 1.5 };
/** Lost motion is read at these shares of the travel, after approaches this long and three times the rough figure more. */
const REVERSAL = { places: [0.21, 0.5, 0.83], reachMm: 0.015, seconds: 0.6 };
const STOP = { moveSeconds: 0.2, restSeconds: 0.2, readSeconds: 0.3 };
/** A piezo's step: at least this share of its stroke and this many times the noise, but within its fine range. */
const PIEZO_STEP = { share: 0.02, noises: 50 };
/** Of the following error, so that a screw which turns the wrong way stays inside that. */
const SCREW_STEP = 0.2;
/** Hysteresis leaves a short step at least this share of the stroke's gain. */
const LEAST_SMALL_GAIN = 0.55;

export interface DeviceQuiet {
  axis: AxisQuiet["axis"];
  rmsMm: number;
  sampleHz: number;
  /** Only of a sensor that sends evenly spaced samples; a controller is polled. Noise under a count needs a piezo to show. */
  even?: Omit<AxisQuiet, "axis" | "noiseMm"> & { noiseMm?: number };
}

export function wiredRoles(
  machine: Machine,
  { index }: AxisSpec,
): Record<"sensor" | "screw" | "piezo" | "openPiezo", boolean> {
  const [sensor, screw, piezo] = (["sensor", "coarse", "piezo"] as const).map((role) => byAxis(machine, role)[index]);
  return { sensor: !!sensor, screw: !!screw, piezo: !!piezo, openPiezo: !!piezo && !piezo.ownLoop };
}

/** Of each axis that has a sensor. */
export async function measureDeviceNoise(run: RunExperiment, machine: Machine): Promise<DeviceQuiet[]> {
  const isEven = followerOf(machine) === "queued";
  const { sampleHz, resolutionMm } = slowLoopOf(machine);
  const count = QUIET.windows * cycleTicksFor(QUIET.windowSeconds, 1 / sampleHz);
  const seconds = isEven ? (count + 2) / sampleHz : QUIET.windows * QUIET.windowSeconds;
  const script = new Script(machine.axes[0], "coarse").withoutFeedback();
  script.wait(1);
  const lines = [script.wait(seconds)];
  const drifts = (index: number): boolean =>
    isEven && !!byAxis(machine, "piezo")[index] && !!byAxis(machine, "sensor")[index];
  const farMm = machine.axes.map((axis) =>
    drifts(axis.index) ? longerSide(axis) * Math.min(DRIFT.counts * resolutionMm, axis.fineRangeMm / 4) : 0,
  );
  if (farMm.some(Boolean)) {
    script.add({ op: "mode", mode: "fine" });
    for (const toMm of [farMm, farMm.map(() => 0)])
      lines.push(script.moveAll(machine, toMm, Math.hypot(...farMm) / DRIFT.seconds));
  }
  const [ticks, drift = []] = await ticksOf(run, machine, "measurement at rest", script, lines);
  return channelsOf(machine, "sensor").map(({ name, index }) => {
    const readingsMm = Float64Array.from(ticks, ({ measuredMm }) => measuredMm[index]).subarray(0, count);
    // A sensor that drops samples leaves them uneven too.
    const driftMm = drifts(index) ? Float64Array.from(drift, ({ measuredMm }) => measuredMm[index]) : readingsMm;
    const even: DeviceQuiet["even"] =
      isEven && readingsMm.length === count ? analyseQuiet(readingsMm, driftMm, 1 / sampleHz) : undefined;
    if (even && !drifts(index) && even.rmsMm < resolutionMm) even.noiseMm = undefined;
    return { axis: name, rmsMm: even?.rmsMm ?? standardDeviation(readingsMm), sampleHz: ticks.length / seconds, even };
  });
}

/** Throws what is wrong with the axis's piezo. */
export async function tryPiezo(run: RunExperiment, machine: Machine, axis: AxisSpec, noiseMm: number): Promise<void> {
  const { name, index, piezo, fineRangeMm } = axis;
  const { ownLoop, key } = byAxis(machine, "piezo")[index]!;
  const leastMm = PIEZO_STEP.noises * Math.max(noiseMm, slowLoopOf(machine).resolutionMm / 2);
  const sizeMm = Math.min(Math.max(PIEZO_STEP.share * piezo.strokeMm, leastMm), fineRangeMm / 4);
  const stepMm = longerSide(axis) * sizeMm;
  const change = await between(run, machine, axis, "piezo", [0, stepMm]);
  const sentMm = ownLoop ? stepMm : (change("piezoVolts")[index] * piezo.strokeMm) / (piezo.maxVolts - piezo.minVolts);
  const ratio = ownRatio(machine, axis, "piezo", change("measuredMm"), sentMm);
  const [least, most] = [ownLoop ? STROKE.least : LEAST_SMALL_GAIN * STROKE.least, STROKE.most];
  if (ratio >= least && ratio <= most) return;
  throw new InputError(
    `The ${name} piezo is out of scale: its sensor shows ${significant(ratio, 2)} times the step that it was sent.`,
    `Check ${key("stroke")} and the voltages against the data sheet, the amplifier's gain, and the size of the sensor's count.`,
  );
}

/** How far from rest a run finds the piezo. A controller holds machine zero with it, wherever the nut has stopped. */
export async function startingVolts(run: RunExperiment, machine: Machine, axis: AxisSpec): Promise<number> {
  if (followerOf(machine) !== "timed") return 0;
  const script = new Script(axis, "fine").withoutFeedback();
  const [ticks] = await ticksOf(run, machine, `reading of the ${axis.name} piezo`, script, [
    script.wait(STOP.readSeconds),
  ]);
  return mean(ticks.map(({ piezoVolts }) => piezoVolts[axis.index])) - axis.piezo.restVolts;
}

/** The first step takes up the lost motion, and the second is measured. */
export async function tryScrew(run: RunExperiment, machine: Machine, axis: AxisSpec): Promise<void> {
  const { name, index, minMm, maxMm, followingErrorMm } = axis;
  const { stepsPerMm = Infinity } = byAxis(machine, "coarse")[index]!;
  const sizeMm = Math.min(Math.max(SCREW_STEP * followingErrorMm, 1 / stepsPerMm), (maxMm - minMm) / 4);
  const stepMm = longerSide(axis) * sizeMm;
  const change = await between(run, forScrewTest(machine), axis, "coarse", [stepMm, 2 * stepMm]);
  const ratio = ownRatio(machine, axis, "coarse", change("measuredMm"), change("coarseMm")[index]);
  if (follows(ratio)) return;
  throw new InputError(
    `The ${name} screw is out of scale: its sensor shows ${significant(ratio, 2)} times the step that it was sent.`,
    `Check its steps or counts per millimetre, and the size of the sensor's count. If its lost motion is over ${formatLength(sizeMm)}, raise following_error.`,
  );
}

/** The gap between stops at one place from either side, after slow approaches, which a drive hardly overshoots. */
export async function lostMotionAtRest(
  run: RunExperiment,
  machine: Machine,
  axis: AxisSpec,
  roughMm: number,
): Promise<number> {
  const { name, index, minMm, maxMm } = axis;
  const { stepsPerMm = Infinity } = byAxis(machine, "coarse")[index]!;
  const reachMm = Math.min(REVERSAL.reachMm + 3 * Math.abs(roughMm) + 2 / stepsPerMm, (maxMm - minMm) / 6);
  const script = new Script(axis, "coarse").withoutFeedback();
  const lines = REVERSAL.places.flatMap((share) =>
    [1, -1].map((direction) => {
      const atMm = minMm + share * (maxMm - minMm);
      script.moveTo(atMm - direction * reachMm, direction > 0 ? testSpeedMmPerS(axis) : reachMm / STOP.moveSeconds);
      script.moveTo(atMm, reachMm / REVERSAL.seconds);
      script.wait(STOP.restSeconds);
      return script.wait(STOP.readSeconds);
    }),
  );
  script.moveTo(0, testSpeedMmPerS(axis));
  const stops = await ticksOf(run, forScrewTest(machine), `reversal test of ${name}`, script, lines);
  const deviationsMm = stops.map((ticks) => mean(ticks.map((it) => it.measuredMm[index] - it.coarseMm[index])));
  return Math.max(0, 2 * mean(deviationsMm.map((mm, i) => (i % 2 === 1 ? mm : -mm))));
}

/** Throws unless the axis's own sensor saw the motion, and the right way. */
function ownRatio(
  machine: Machine,
  axis: AxisSpec,
  role: "piezo" | "coarse",
  seenMm: number[],
  sentMm: number,
): number {
  const [stage, sensor] = ([role, "sensor"] as const).map((it) => byAxis(machine, it)[axis.index]) as Channel[];
  const what = `The ${axis.name} ${role === "piezo" ? "piezo" : "screw"}`;
  const ratio = seenMm[axis.index] / sentMm;
  const sent = `it was sent ${formatLength(significant(sentMm, 2))}`;
  if (ratio > MOVES) return ratio;
  if (ratio < -MOVES) {
    const hint =
      role === "piezo"
        ? `A higher voltage must move the tool toward +: check the sign of the amplifier, and ${sensor.key("reversed")}.`
        : `Check the motor's direction, ${stage.key("reversed")}, and ${sensor.key("reversed")}.`;
    throw new InputError(`${what} is reversed: ${sent}, and its sensor saw it go the other way.`, hint);
  }
  const other = channelsOf(machine, "sensor").find(({ index }) => Math.abs(seenMm[index] / sentMm) > MOVES);
  if (other) {
    const hint = `Check ${stage.key("channel")} and ${sensor.key("channel")}.`;
    throw new InputError(`${what} is on the wrong channel: ${sent}, and the ${other.name} sensor saw it move.`, hint);
  }
  const [state, hint] =
    role === "piezo"
      ? ["dead", "Check that its amplifier is on and enabled, its cable, and the sensor's beam."]
      : ["stuck", "Check its drive, its brake and its coupling, and the sensor's beam."];
  throw new InputError(`${what} is ${state}: ${sent}, and its sensor saw no motion.`, hint);
}

type Series = "measuredMm" | "coarseMm" | "piezoVolts";
type Readings = Record<Series, number[]>;

/** Stops at two places with the loops open, and gives how X, Y and Z of a series differ between them. */
async function between(
  run: RunExperiment,
  machine: Machine,
  axis: AxisSpec,
  role: "piezo" | "coarse",
  placesMm: [number, number],
): Promise<(series: Series) => number[]> {
  const script = new Script(axis, role === "piezo" ? "fine" : "coarse").withoutFeedback();
  const speedMmPerS = Math.abs(placesMm[1] - placesMm[0]) / STOP.moveSeconds;
  const lines = placesMm.map((mm) => {
    if (mm !== 0) script.moveTo(mm, speedMmPerS);
    script.wait(STOP.restSeconds);
    return script.wait(STOP.readSeconds);
  });
  script.moveTo(0, speedMmPerS);
  const title = `first motion of the ${axis.name} ${role === "piezo" ? "piezo" : "screw"}`;
  const [before, after] = await ticksOf(run, machine, title, script, lines);
  const level = (ticks: Readings[], series: Series, i: number): number => mean(ticks.map((it) => it[series][i]));
  return (series) => [0, 1, 2].map((i) => level(after, series, i) - level(before, series, i));
}

/** The readings while each of these lines is under way. */
async function ticksOf(
  run: RunExperiment,
  machine: Machine,
  title: string,
  { records }: Script,
  lines: number[],
): Promise<Readings[][]> {
  const kept = lines.map((): Readings[] => []);
  const tick = ({ record, measuredMm, coarseMm, piezoVolts }: Tick): void =>
    void kept[lines.indexOf(record?.sourceLine ?? 0)]?.push({
      ...{ measuredMm: [...measuredMm], coarseMm: [...coarseMm], piezoVolts: [...piezoVolts] },
    });
  await run({ title, machine, records, observer: { tick } });
  return kept;
}
