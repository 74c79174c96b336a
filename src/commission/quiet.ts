// What each laser reads while nothing is commanded: its counts, its noise, and the room.
import type { RunExperiment } from "../calibrate/measurement.js";
import { dot, fitLine, indices, rms, sum } from "../calibrate/statistics.js";
import { cycleTicksFor } from "../calibrate/tuning/measure.js";
import type { Axis } from "../lang/ir.js";
import type { Machine } from "../machine/machine.js";
import { bisect } from "../models/bisect.js";
import { amplitudeDensity, meanSpectrum, type Spectrum } from "../models/spectrum.js";
import { type Broadband, fitBroadband } from "./broadband.js";
import { longerSide, play, reachMm } from "./open-loop.js";
import { findTones, type MeasuredTone } from "./tones.js";

/** Windows of at least this length tell apart tones that are 2 Hz apart. */
const WINDOW_SECONDS = 1.6;
/** A quiet laser may stand on one count. So at the end each piezo drifts out and back by this share of its stroke. */
const DRIFT = { share: 0.01, seconds: 0.6 };
/** Noise of this share of a count makes the error of rounding white, with a variance of a twelfth of a count squared. */
const DITHERS = 0.4;

export interface AxisQuiet extends Omit<Broadband, "whiteMm"> {
  axis: Axis;
  /** Of the readings, in mm per √Hz. */
  spectrum: Spectrum;
  /** Of the readings, about their straight line. */
  rmsMm: number;
  /** One count of the laser. Undefined if the readings lie on no grid, or never changed. */
  countMm?: number;
  /** The RMS of the laser's white noise, before it is rounded to counts. */
  noiseMm: number;
  /** The strongest first. */
  tones: MeasuredTone[];
}

/**
 * It listens for `windows` times 1.6 s, or up to twice that at other servo rates than 5 kHz. Two are the least.
 * The result is in the order of the machine's axes.
 */
export async function measureQuiet(run: RunExperiment, machine: Machine, windows = 6): Promise<AxisQuiet[]> {
  const { axes, periodSeconds } = machine;
  const quietTicks = windows * cycleTicksFor(WINDOW_SECONDS, periodSeconds);
  const halfTicks = Math.round(DRIFT.seconds / periodSeconds / 2);
  const signals = axes.map((axis, slot) => {
    const farMm = Math.min(DRIFT.share * axis.piezo.strokeMm, reachMm(axis) / 4) * longerSide(axis);
    const piezoMm = new Float64Array(quietTicks + 2 * halfTicks + 1);
    for (let tick = 0; tick <= 2 * halfTicks; tick++)
      piezoMm[quietTicks + tick] = farMm * (1 - Math.abs(tick / halfTicks - 1));
    return { slot, piezoMm };
  });
  const recordings = await play(run, machine, signals, { title: "measurement at rest" });
  return recordings.map(({ measuredMm }, slot) => ({
    axis: axes[slot].name,
    ...analyseQuiet(measuredMm.subarray(0, quietTicks), measuredMm.subarray(quietTicks), periodSeconds),
  }));
}

export function analyseQuiet(
  restingMm: Float64Array,
  driftingMm: Float64Array,
  periodSeconds: number,
): Omit<AxisQuiet, "axis"> {
  const countMm = countOf([...stepsOf(restingMm), ...stepsOf(driftingMm)]);
  const line = fitLine(indices(restingMm.length), restingMm);
  const levelMm = restingMm.map((mm, tick) => mm - line.at(tick));
  const windowTicks = cycleTicksFor(WINDOW_SECONDS, periodSeconds);
  const windows = indices((2 * levelMm.length) / windowTicks - 1).map((i) =>
    amplitudeDensity([levelMm.subarray((i * windowTicks) / 2, (i / 2 + 1) * windowTicks)], periodSeconds, windowTicks),
  );
  const spectrum = meanSpectrum(windows);
  const { tones, covered } = findTones(spectrum, windows, countMm ?? 0);
  const jitterMm = countMm ? noiseInDrift(driftingMm, countMm) : Infinity;
  const undithered = jitterMm < DITHERS * (countMm ?? 0);
  const { whiteMm, ...room } = fitBroadband(levelMm, spectrum, covered, periodSeconds, undithered);
  // Half the mean square of the room's step in a tick, which the drift takes for noise.
  const roomMm2 = sum([
    ...[room.floor, room.turbulence].map(
      (it) => -(it.rmsMm ** 2) * Math.expm1(-2 * Math.PI * it.cornerHz * periodSeconds),
    ),
    ...tones.map((it) => (it.amplitudeMm * Math.sin(Math.PI * it.hertz * periodSeconds)) ** 2),
  ]);
  const noiseMm = Math.sqrt(
    Math.max(0, undithered ? jitterMm ** 2 - roomMm2 : whiteMm ** 2 - (countMm ?? 0) ** 2 / 12),
  );
  return { spectrum, rmsMm: rms(levelMm), countMm, noiseMm, ...room, tones };
}

function stepsOf(readingsMm: Float64Array): Float64Array {
  return readingsMm.subarray(1).map((mm, i) => Math.abs(mm - readingsMm[i]));
}

/** The least step, if nearly all steps are whole numbers of it. */
function countOf(stepsMm: number[]): number | undefined {
  // Anything under a femtometre is arithmetic.
  const steps = stepsMm.filter((mm) => mm > 1e-12);
  const leastMm = steps.reduce((least, mm) => Math.min(least, mm), Infinity);
  const whole = steps.filter((mm) => Math.abs(mm / leastMm - Math.round(mm / leastMm)) < 0.05);
  return whole.length > 0.95 * steps.length ? Number(leastMm.toPrecision(5)) : undefined;
}

/** In counts, a slow drift with noise σ has steps whose mean square is 2σ² + 1/6 − Σ exp(−(2πkσ)²) / (πk)². */
function noiseInDrift(readingsMm: Float64Array, countMm: number): number {
  const steps = stepsOf(readingsMm);
  const found = dot(steps, steps) / steps.length / countMm ** 2;
  const expected = (sigma: number): number =>
    indices(100).reduce(
      (sum, i) => sum - Math.exp(-((2 * Math.PI * (i + 1) * sigma) ** 2)) / (Math.PI * (i + 1)) ** 2,
      2 * sigma ** 2 + 1 / 6,
    );
  return countMm * bisect(0, 1, 10, (sigma) => expected(sigma) < found);
}

/** What a moving stage's readings have near a frequency, in mm per √Hz. Motion brings out the rounding that rest may hide. */
export function noiseDensityAt({ spectrum, countMm = 0 }: AxisQuiet, hertz: number, periodSeconds: number): number {
  const bin = Math.round(hertz / spectrum.hertz[0]) - 1;
  const near = spectrum.density.subarray(Math.max(0, bin - 4), bin + 5);
  return Math.max(rms(near), countMm * Math.sqrt(periodSeconds / 6));
}
