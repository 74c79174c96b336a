// Periodic test signals, and the ratio of two recorded series at their harmonics.
// Every sine fits the cycle a whole number of times, so none leaks into another.
import { type Complex, conjugate, magnitude, minus, over, plus, polar, times } from "../../models/complex.js";
import { Random } from "../../models/random.js";
import { fourierTransform } from "../../models/spectrum.js";
import { fitLine, indices, leastBy, mean, peak, sum } from "../statistics.js";

/** Of this many sets of random phases, the one with the lowest peak is used. */
const DRAWS = 6;

export interface MeasuredPoint {
  hertz: number;
  /** Output over input. For a plant: measured over commanded displacement, as the loop sees it. */
  response: Complex;
  /** Its standard error, from the scatter between cycles. */
  uncertainty: number;
  /** The share of the output's power, in one cycle, that the input explains. */
  coherence: number;
}

export interface Lines {
  /** A power of two. */
  cycleTicks: number;
  /** Rising, and under half of `cycleTicks`. */
  harmonics: readonly number[];
}

/** The whole cycles of a series that are to be analysed: two or more. */
export interface Steady {
  fromTick: number;
  cycles: number;
}

/** The shortest power of two that lasts so long. */
export function cycleTicksFor(seconds: number, periodSeconds: number): number {
  return 2 ** Math.ceil(Math.log2(seconds / periodSeconds));
}

/** From `first` up to `last`, each about `ratio` times the one before, or else the next whole number. */
export function spacedHarmonics(first: number, last: number, ratio: number): number[] {
  const harmonics: number[] = [];
  for (let at = first; Math.round(at) <= last; at = Math.max(at + 1, at * ratio)) harmonics.push(Math.round(at));
  return harmonics;
}

/** One cycle of a sum of sines, which is the same every time. */
export function multisine({ cycleTicks, harmonics }: Lines, amplitudes: readonly number[]): Float64Array {
  const random = new Random(1, 0);
  const cycles = indices(DRAWS).map(() => {
    const lines: Complex[] = [];
    harmonics.forEach((k, i) => (lines[k] = polar(amplitudes[i], random.uniform(0, 2 * Math.PI))));
    const valueAt = fourierTransform(lines, cycleTicks);
    return new Float64Array(cycleTicks).map((_, tick) => valueAt(tick).re);
  });
  return leastBy(cycles, peak);
}

/** Fades in, lets transients die for `settlingTicks`, plays the steady cycles, and fades out to zero. */
export function fadedCycles(
  cycle: Float64Array,
  cycles: number,
  settlingTicks: number,
): Steady & { signal: Float64Array } {
  const fadeTicks = cycle.length / 8;
  const fromTick = fadeTicks + Math.ceil(settlingTicks);
  const signal = new Float64Array(fromTick + cycles * cycle.length + fadeTicks + 1);
  for (let tick = 0; tick < signal.length; tick++) {
    const share = Math.min(tick, signal.length - 1 - tick) / fadeTicks;
    signal[tick] = cycle[tick % cycle.length] * (share < 1 ? Math.sin((Math.PI * share) / 2) ** 2 : 1);
  }
  return { signal, fromTick, cycles };
}

/** For each cycle, each harmonic. A drift would add the same to every cycle, unseen by their scatter, so it is taken out. */
function partsOf(series: Float64Array, { cycleTicks, harmonics, fromTick, cycles }: Lines & Steady): Complex[][] {
  const pieces = indices(cycles).map((i) => series.slice(fromTick + i * cycleTicks, fromTick + (i + 1) * cycleTicks));
  const means = pieces.map(mean);
  const driftPerTick = fitLine(indices(cycles), means).slope / cycleTicks;
  return pieces.map((real, i) => {
    for (let tick = 0; tick < cycleTicks; tick++) real[tick] -= means[i] + driftPerTick * tick;
    return harmonics.map(fourierTransform(real));
  });
}

/**
 * The ratio of the two series' means over the cycles, which noise does not bias, also inside a closed loop.
 * `lateTicks` is how much later than its input an element of the output is taken: 1 for a `Recording`'s readings
 * against its commands, since the loop uses them only for the next command.
 */
export function ratioAt(
  output: Float64Array,
  input: Float64Array,
  window: Lines & Steady,
  periodSeconds: number,
  lateTicks = 0,
): MeasuredPoint[] {
  const { cycleTicks, harmonics, cycles } = window;
  const [outputs, inputs] = [partsOf(output, window), partsOf(input, window)];
  const power = (parts: Complex[]): number => sum(parts.map((part) => magnitude(part) ** 2));
  return harmonics.map((harmonic, i) => {
    const [ys, us] = [outputs.map((parts) => parts[i]), inputs.map((parts) => parts[i])];
    const ratio = over(ys.reduce(plus), us.reduce(plus));
    const scatter = power(ys.map((y, cycle) => minus(y, times(ratio, us[cycle]))));
    const cross = ys.map((y, cycle) => times(y, conjugate(us[cycle]))).reduce(plus);
    return {
      hertz: harmonic / (cycleTicks * periodSeconds),
      response: times(ratio, polar(1, (-2 * Math.PI * harmonic * lateTicks) / cycleTicks)),
      uncertainty: Math.sqrt((scatter * cycles) / (cycles - 1)) / magnitude(us.reduce(plus)),
      coherence: magnitude(cross) ** 2 / (power(ys) * power(us)) || 0,
    };
  });
}
