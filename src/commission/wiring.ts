// Sign, scale and delay of each axis, before any loop is closed. Each motion grows only until its answer is clear.
import type { RunExperiment } from "../calibrate/measurement.js";
import { indices, leastBy, mean, peak } from "../calibrate/statistics.js";
import { cycleTicksFor, type MeasuredPoint, multisine } from "../calibrate/tuning/measure.js";
import type { Machine } from "../machine/machine.js";
import { angleRad, magnitude, over } from "../models/complex.js";
import { insideTravel, longerSide, placeWithinTravel, play, playCycles, reachMm } from "./open-loop.js";
import { type AxisQuiet, noiseDensityAt } from "./quiet.js";
import {
  checkAnswers,
  checkLag,
  checkNoise,
  checkStroke,
  follows,
  MOVES,
  type PiezoAnswer,
  type ScrewAnswer,
  STROKE,
} from "./wiring-faults.js";

const CYCLE_SECONDS = 0.2;
/** The piezo gets a slow and a faster sine, each the quietest of these harmonics. The slow one spans a fringe. */
const SINES = { slow: [1, 2, 3], fast: [6, 7, 8, 9], cycles: 3, leastMm: 0.00016 };
/** A sine over its standard error: what it is sized for, and what is enough. */
const CLARITY = { wanted: 100, enough: 20 };
/** Of the stroke. The supervisor takes a larger swing that goes unseen for a frozen laser, whatever the cause. */
const MOST_SWING = 0.03;
/** The screw goes each distance in two halves, of which the first takes up its lost motion. */
const SCREW = { distancesMm: [0.008, 0.04], moveSeconds: 0.1, restSeconds: 0.2 };
/** Hysteresis raises the gain of a long swing by up to this. */
const MOST_GAIN_RISE = 1.5;

export interface AxisWiring {
  /** The true stroke over the stated one, extrapolated from a swing of up to three quarters of it. */
  strokeRatio: number;
  /** Roughly how late the laser follows the piezo's command at low frequencies. */
  lagSeconds: number;
  /** The laser's motion over the screw's command. */
  screwRatio: number;
}

/** Throws what is wrong. The result is in the order of the machine's axes. */
export async function measureWiring(run: RunExperiment, machine: Machine, quiet: AxisQuiet[]): Promise<AxisWiring[]> {
  machine.axes.forEach((axis, slot) => checkNoise(axis, quiet[slot]));
  const answers: { piezo: PiezoAnswer; screw: ScrewAnswer }[] = [];
  for (const [slot, axis] of machine.axes.entries()) {
    answers.push({ piezo: await tryPiezo(run, machine, slot, quiet[slot]), screw: await tryScrew(run, machine, slot) });
    checkAnswers(machine, slot, answers[slot].piezo, answers[slot].screw);
    checkLag(axis, answers[slot].piezo, machine.periodSeconds);
  }
  const wiring: AxisWiring[] = [];
  for (const [slot, axis] of machine.axes.entries()) {
    const { piezo, screw } = answers[slot];
    const smallSignalGain = piezo.lasers[slot];
    // Small motions have the least gain, so one that is too large already needs no larger one.
    const strokeRatio =
      smallSignalGain > STROKE.most ? smallSignalGain : await tryStroke(run, machine, slot, smallSignalGain);
    checkStroke(axis, strokeRatio, smallSignalGain > STROKE.most);
    wiring.push({ strokeRatio, lagSeconds: piezo.lagSeconds, screwRatio: screw.lasers[slot] });
  }
  return wiring;
}

async function tryPiezo(run: RunExperiment, machine: Machine, slot: number, quiet: AxisQuiet): Promise<PiezoAnswer> {
  const { periodSeconds } = machine;
  const axis = machine.axes[slot];
  const cycleTicks = cycleTicksFor(CYCLE_SECONDS, periodSeconds);
  const cycleSeconds = cycleTicks * periodSeconds;
  const errorMm = (k: number): number =>
    noiseDensityAt(quiet, k / cycleSeconds, periodSeconds) * Math.sqrt(2 / (SINES.cycles * cycleSeconds));
  const harmonics = [SINES.slow, SINES.fast].map((ks) => leastBy(ks, errorMm));
  const amplitudesMm = harmonics.map((k, i) => Math.max(CLARITY.wanted * errorMm(k), SINES.leastMm / (1 + i)));
  const shapeMm = multisine({ cycleTicks, harmonics }, amplitudesMm);
  const mostScale = Math.min((MOST_SWING * axis.piezo.strokeMm) / 2, reachMm(axis) / 4) / peak(shapeMm);

  for (let scale = Math.min(1, mostScale); ; scale = Math.min(4 * scale, mostScale)) {
    const scaledMm = shapeMm.map((mm) => scale * mm);
    const seen = await playCycles(run, machine, slot, {
      title: `first motion of the ${axis.name} piezo`,
      cycleMm: insideTravel(axis, 0, scaledMm),
      harmonics,
      cycles: SINES.cycles,
      settlingTicks: cycleTicks / 4,
      lateTicks: 1,
    });
    const isClear = ([{ response, uncertainty }]: MeasuredPoint[]): boolean =>
      magnitude(response) > Math.max(MOVES, CLARITY.enough * uncertainty);
    if (scale < mostScale && !seen.some(isClear)) continue;
    // Hysteresis and creep turn both sines alike, and a delay turns the faster one more.
    const [slow, fast] = seen[slot];
    return {
      lasers: seen.map(([{ response }]) => Math.sign(response.re) * magnitude(response)),
      lagSeconds: -angleRad(over(fast.response, slow.response)) / (2 * Math.PI * (fast.hertz - slow.hertz)),
      swingMm: 2 * scale * peak(shapeMm),
    };
  }
}

/** Toward the longer side of the travel. As a test signal, so that the screw is no further off if it goes the wrong way. */
async function tryScrew(run: RunExperiment, machine: Machine, slot: number): Promise<ScrewAnswer> {
  const axis = machine.axes[slot];
  const [moveTicks, restTicks] = [SCREW.moveSeconds, SCREW.restSeconds].map((it) =>
    Math.round(it / machine.periodSeconds),
  );
  const legTicks = moveTicks + restTicks;
  const eased = (tick: number): number => Math.sin((Math.PI / 2) * Math.min(1, Math.max(0, tick / moveTicks))) ** 2;
  const mostMm = Math.min(Math.max(axis.maxMm, -axis.minMm), 0.4 * axis.followingErrorMm);
  const direction = longerSide(axis);

  for (let i = 0; ; i++) {
    const distanceMm = Math.min(SCREW.distancesMm[i], mostMm);
    const screwMm = Float64Array.from(
      indices(3 * legTicks),
      (tick) => direction * distanceMm * ((eased(tick) + eased(tick - legTicks)) / 2 - eased(tick - 2 * legTicks)),
    );
    const axes = await play(run, machine, [{ slot, screwMm }], { title: `first motion of the ${axis.name} screw` });
    const restMm = (series: Float64Array, leg: number): number =>
      mean(series.subarray(leg * legTicks - (restTicks >> 1), leg * legTicks));
    const ratioOf = (series: Float64Array): number =>
      (restMm(series, 2) - restMm(series, 1)) / ((direction * distanceMm) / 2);
    const lasers = axes.map(({ measuredMm }) => ratioOf(measuredMm));
    const encoder = ratioOf(axes[slot].encoderMm);
    const isClear = lasers.some((it) => Math.abs(it) > 2 || (follows(Math.abs(it)) && follows(Math.abs(encoder))));
    if (isClear || distanceMm === mostMm || i === SCREW.distancesMm.length - 1) return { lasers, encoder, distanceMm };
  }
}

/** By Rayleigh's law the gain rises in step with the swing, to the stroke's at the whole range. */
async function tryStroke(run: RunExperiment, machine: Machine, slot: number, smallGain: number): Promise<number> {
  const axis = machine.axes[slot];
  const cycleTicks = cycleTicksFor(CYCLE_SECONDS, machine.periodSeconds);
  const amplitudeMm = reachMm(axis) / Math.max(1, MOST_GAIN_RISE * smallGain);
  const cycleMm = new Float64Array(cycleTicks).map(
    (_, tick) => amplitudeMm * Math.sin((2 * Math.PI * tick) / cycleTicks),
  );
  const where = { title: `long swing of the ${axis.name} piezo`, placeMm: placeWithinTravel(axis) };
  const test = { ...where, cycleMm, harmonics: [1], cycles: 2, settlingTicks: (3 * cycleTicks) / 4 };
  const [{ response }] = (await playCycles(run, machine, slot, test))[slot];
  // A short swing is no ground for more than that rise.
  const gain = smallGain + ((response.re - smallGain) * axis.piezo.strokeMm) / (2 * amplitudeMm);
  return Math.min(Math.max(gain, response.re), MOST_GAIN_RISE * response.re);
}
