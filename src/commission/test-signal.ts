// The sum of sines for a piezo's response: where its lines lie, and how large each is.
import { peak, rms } from "../calibrate/statistics.js";
import { cycleTicksFor, type Lines, multisine, spacedHarmonics } from "../calibrate/tuning/measure.js";
import { type Plant, plantResponse, withResonancesAt } from "../calibrate/tuning/response.js";
import type { AxisSpec } from "../machine/machine.js";
import { magnitude } from "../models/complex.js";
import { reachMm } from "./open-loop.js";
import { type AxisQuiet, noiseDensityAt } from "./quiet.js";

/** Lines 1.2 Hz or 1 % apart put one or two within the half-power width of any mode from 80 Hz with a damping of 0.01. */
const GRID = { cycleSeconds: 0.8, fineFromHz: 60, coarseRatio: 1.08, fineRatio: 1.01, topShare: 0.49 };
/**
 * A line is raised where the stage hardly answers, and lowered at a resonance, by at most this. Hysteresis mixes the
 * lines, and would drown a smaller one.
 */
const MOST_SHAPING = 4;
/** The room is loudest at low frequencies, where the response is plain. Less is asked there, down to the least. */
const LOW = { clarityPerHz: 0.6, leastClarity: 15 };
/** The slow lines span a fringe, so that the laser's periodic error averages out and does not pass for gain. */
const SLOW = { rmsMm: 0.00015, belowHz: 40 };
/** Shares of the stroke for the peak of the command and of the answer, and of the slew limit for its rate. */
const MOST = { peak: 0.03, slew: 0.6 };
/** About the peak of a sum of sines, over the root of the sum of their squares. */
const CREST = 2.3;

export interface Sizing {
  cycles: number;
  clarity: number;
  /** What is known of the stage so far. */
  plant?: Plant;
  slewVoltsPerS?: number;
}

/** One cycle of the command, and its lines. */
type TestCycle = Lines & { cycleMm: Float64Array };

/** A tone on a line would be the same in every cycle, and pass for the stage's answer. */
function linesFor({ tones }: AxisQuiet, periodSeconds: number): Lines {
  const cycleTicks = cycleTicksFor(GRID.cycleSeconds, periodSeconds);
  const lineHz = 1 / (cycleTicks * periodSeconds);
  const top = Math.floor(GRID.topShare * cycleTicks);
  const fine = Math.min(top, Math.round(GRID.fineFromHz / lineHz));
  const all = [...spacedHarmonics(3, fine - 1, GRID.coarseRatio), ...spacedHarmonics(fine, top, GRID.fineRatio)];
  const isClear = (k: number): boolean =>
    tones.every((it) => Math.abs(k * lineHz - it.hertz) > 0.4 * lineHz + it.wanderHz);
  return { cycleTicks, harmonics: all.filter(isClear) };
}

export function testCycle(axis: AxisSpec, quiet: AxisQuiet, sizing: Sizing, periodSeconds: number): TestCycle {
  const lines = linesFor(quiet, periodSeconds);
  const { cycles, clarity, plant, slewVoltsPerS = Infinity } = sizing;
  const { strokeMm, minVolts, maxVolts } = axis.piezo;
  const cycleSeconds = lines.cycleTicks * periodSeconds;
  const hertz = lines.harmonics.map((k) => k / cycleSeconds);
  // A resonance may be a little elsewhere at another place.
  const responses = plant
    ? [0.97, 1, 1.03].map((it) => plantResponse({ ...withResonancesAt(plant, it), unmodelled: undefined }))
    : [];
  const slowCount = hertz.filter((it) => it < SLOW.belowHz).length;
  const slowMm = Math.min(SLOW.rmsMm, (MOST.peak * strokeMm) / 4) * Math.sqrt(2 / slowCount);
  const gains = hertz.map((at) => (plant ? rms(responses.map((it) => magnitude(it(at)))) : 1));
  const amplitudesMm = hertz.map((at, i) => {
    const errorMm = noiseDensityAt(quiet, at, periodSeconds) * Math.sqrt(2 / (cycles * cycleSeconds));
    const clearMm = errorMm * Math.min(clarity, Math.max(LOW.leastClarity, LOW.clarityPerHz * at));
    // The converter's steps and the stage's own distortion are noise too, which rest does not show.
    const wantedMm = Math.max(clearMm, at < SLOW.belowHz ? slowMm : slowMm / 40);
    return wantedMm / Math.min(Math.max(gains[i], 1 / MOST_SHAPING), MOST_SHAPING);
  });
  const answerMm = CREST * Math.hypot(...amplitudesMm.map((mm, i) => mm * gains[i]));
  const cycleMm = multisine(lines, amplitudesMm);

  // An amplifier starts on a step at the rate of what is left of it over its lag.
  const lagSeconds = plant?.amplifierSeconds ?? periodSeconds;
  const stepMm = peak(cycleMm.map((mm, tick) => mm - cycleMm.at(tick - 1)!));
  const voltsPerS = (stepMm * (maxVolts - minVolts)) / strokeMm / Math.max(lagSeconds, periodSeconds / 4);
  const mostMm = Math.min(MOST.peak * strokeMm, reachMm(axis) / 4);
  const share = Math.min(1, mostMm / Math.max(peak(cycleMm), answerMm), (MOST.slew * slewVoltsPerS) / voltsPerS);
  return { ...lines, cycleMm: cycleMm.map((mm) => share * mm) };
}
