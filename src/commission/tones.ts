// The lines in a spectrum: pumps, fans and the mains.
import { mean, median, standardDeviation, sum } from "../calibrate/statistics.js";
import type { Spectrum } from "../models/spectrum.js";

/** Lower bins have too few neighbours to show what the background is. */
const FIRST_BIN = 6;
/** A tone reaches as far as the power is this many times the background's, and takes in Hann's main lobe at least. */
const SKIRT = { ratio: 2.5, bins: 3 };
/** Rounding to counts and the laser's periodic error give every tone overtones, of up to these shares. */
const OVERTONE = { count: 0.3, strongest: 0.03 };
/**
 * Noise through a resonance is wider than this share of its frequency, or swells and fades by this share of its power.
 * Two pumps that beat do so too, but stand higher over the background than this.
 */
const BUMP = { width: 0.05, unsteadiness: 0.35, height: 300 };

export interface MeasuredTone {
  hertz: number;
  amplitudeMm: number;
  /** The RMS of its frequency about `hertz`, while it was heard. 0 if that was too small to tell. */
  wanderHz: number;
}

/** `windows` are the spectra that `spectrum` is the mean of. `covered` is 1 at the bins that hold any line. */
export function findTones(
  spectrum: Spectrum,
  windows: Spectrum[],
  countMm: number,
): { tones: MeasuredTone[]; covered: Uint8Array } {
  const power = spectrum.density.map((density) => density ** 2);
  const binHz = spectrum.hertz[0];
  const background = backgroundOf(power);
  // The mean of n windows of noise passes this in under one bin in ten million.
  const threshold = 2.5 + 36 / windows.length;
  const covered = new Uint8Array(power.length);
  const peaks = [...power.keys()].filter((i) => i >= FIRST_BIN && power[i] > threshold * background[i]);
  const tones: MeasuredTone[] = [];
  for (const top of peaks.sort((a, b) => power[b] - power[a])) {
    if (covered[top]) continue;
    const [from, last] = [-1, 1].map((direction) => edgeOf(top, direction, power, background, covered));
    // The far skirt of a stronger line is no line of its own.
    const isSkirt = [from - 1, last + 1].some((i) => covered[i] && power[i] > power[top] / 2);
    covered.fill(1, from, last + 1);
    if (isSkirt) continue;

    const own = power.slice(from, last + 1).map((value, i) => value - background[from + i]);
    const total = sum(own);
    const centre = sum(own.map((value, i) => value * i)) / total;
    const noiseShare = background[top] / total;
    // A steady tone has the width of the window: a variance of a third of a bin squared.
    const variance = sum(own.map((value, i) => value * (i - centre) ** 2)) / total - 1 / 3;
    const noiseVariance =
      0.005 + (2 * Math.sqrt(noiseShare) + (noiseShare * own.length ** 2.5) / 3) / Math.sqrt(windows.length);
    const wanderHz = variance > noiseVariance ? binHz * Math.sqrt(variance) : 0;
    const hertz = (from + 1 + centre) * binHz;
    const powers = windows.map(({ density }) => sum(density.slice(from, last + 1).map((value) => value ** 2)));
    const unsteady = standardDeviation(powers) / mean(powers) > BUMP.unsteadiness + 2 * Math.sqrt(noiseShare);
    if (wanderHz > BUMP.width * hertz || (wanderHz > 0 && unsteady && power[top] < BUMP.height * background[top]))
      covered.fill(2, from, last + 1);
    else if (total > 0) tones.push({ hertz, amplitudeMm: Math.sqrt(2 * total * binHz), wanderHz });
  }
  tones.sort((a, b) => b.amplitudeMm - a.amplitudeMm);
  const leastMm = Math.max(OVERTONE.count * countMm, OVERTONE.strongest * (tones[0]?.amplitudeMm ?? 0), 1e-9);
  return { tones: tones.filter(({ amplitudeMm }) => amplitudeMm > leastMm), covered: covered.map((it) => it % 2) };
}

/** The last bin of a line, one way from its top. It ends early in a deep valley before another line. */
function edgeOf(
  top: number,
  direction: number,
  power: Float64Array,
  background: Float64Array,
  covered: Uint8Array,
): number {
  let at = top;
  for (let next = at + direction; covered[next] === 0; next += direction) {
    const isRaised = power[next] > SKIRT.ratio * background[next];
    const risesAgain = power[at] < power[top] / 30 && power[next] > 2 * power[at] && isRaised;
    if (risesAgain || (!isRaised && Math.abs(next - top) > SKIRT.bins)) break;
    at = next;
  }
  return at;
}

/** A running median. It reaches equally far each way, so that a slope does not bias it. */
function backgroundOf(power: Float64Array): Float64Array {
  const background = new Float64Array(power.length);
  for (let from = 0, step = 1; from < power.length; from += step, step = Math.ceil(from / 50)) {
    const reach = Math.min(from, Math.max(24, Math.round(0.2 * from)));
    background.fill(median(power.subarray(from - reach, from + reach + 1)), from, from + step);
  }
  return background;
}
