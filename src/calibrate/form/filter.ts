// The robust Gaussian regression filter of ISO 16610-31. At each place it fits a parabola under a Gaussian weight, so it
// needs no even spacing, bridges gaps, and does not sag at the ends of a profile as a plain Gaussian mean does.
import { countBefore } from "../../models/bisect.js";
import { CorrectionTerm, equalSteps } from "../../models/surface/correction.js";
import type { Sag } from "../../models/surface/sag.js";
import { indices, median } from "../statistics.js";

/** With this, a sine whose wavelength is the cut-off passes at half its height. */
const GAMMA = 0.7309;
/** In cut-offs. The weight there is 2e-6 of that in the middle. */
const REACH = 1.5;
/** Times the median residual, it is three standard deviations of Gaussian noise. */
const BIWEIGHT_LIMIT = 4.4478;
/** However quiet a trace is, a residual of this size is not dust. */
const LEAST_LIMIT_MM = 10e-6;
const ROBUST_ROUNDS = 3;
export const STEPS_PER_CUTOFF = 8;

export interface SampledProfile {
  /** Rising. */
  xMm: number[];
  zMm: number[];
  weights: number[];
}

/** The mean line's height and slope at one place. */
export function meanLineAt({ xMm, zMm, weights }: SampledProfile, atMm: number, cutoffMm: number): [number, number] {
  let [s0, s1, s2, s3, s4, t0, t1, t2] = [0, 0, 0, 0, 0, 0, 0, 0];
  for (let i = countBefore(xMm, (x) => x < atMm - REACH * cutoffMm); xMm[i] <= atMm + REACH * cutoffMm; i++) {
    const u = (xMm[i] - atMm) / (GAMMA * cutoffMm);
    const w = weights[i] * Math.exp(-Math.PI * u * u);
    s0 += w;
    s1 += w * u;
    s2 += w * u * u;
    s3 += w * u * u * u;
    s4 += w * u * u * u * u;
    t0 += w * zMm[i];
    t1 += w * u * zMm[i];
    t2 += w * u * u * zMm[i];
  }
  if (s0 === 0) return [0, 0];
  // Under three points fix no parabola, and this makes it the flattest one.
  s2 += 1e-9 * s0;
  s4 += 1e-9 * s0;
  const [a, b, c] = [s2 * s4 - s3 * s3, s2 * s3 - s1 * s4, s1 * s3 - s2 * s2];
  const determinant = s0 * a + s1 * b + s2 * c;
  const slope = (b * t0 + (s0 * s4 - s2 * s2) * t1 + (s1 * s2 - s0 * s3) * t2) / determinant;
  return [(a * t0 + b * t1 + c * t2) / determinant, slope / (GAMMA * cutoffMm)];
}

/** The mean line over the whole profile, to be read anywhere. */
export function meanLine(profile: SampledProfile, cutoffMm: number): (xMm: number) => Sag {
  const [fromMm, toMm] = [profile.xMm[0], profile.xMm[profile.xMm.length - 1]];
  const places = equalSteps(fromMm, toMm, 4 + Math.ceil((STEPS_PER_CUTOFF * (toMm - fromMm)) / cutoffMm));
  const termsMm = places.map((atMm) => meanLineAt(profile, atMm, cutoffMm)[0]);
  // Counted from 1, since a curve that starts at 0 is level there.
  const point = new CorrectionTerm({ innerMm: 1, outerMm: 1 + toMm - fromMm, termsMm });
  return (xMm) => point.at(1 + xMm - fromMm);
}

/** Tukey's biweight of each residual. */
export function biweights(residualsMm: number[]): { weights: number[]; limitMm: number } {
  const limitMm = Math.max(LEAST_LIMIT_MM, BIWEIGHT_LIMIT * median(residualsMm.map(Math.abs)));
  return { weights: residualsMm.map((residualMm) => Math.max(0, 1 - (residualMm / limitMm) ** 2) ** 2), limitMm };
}

/** The weights that leave out dust and scratches, and each point's distance from the mean line. */
export function robustWeights(
  xMm: number[],
  zMm: number[],
  cutoffMm: number,
): { weights: number[]; residualsMm: number[]; limitMm: number } {
  // A running median starts it: one tall spike would drag a first mean line away from all its neighbours.
  let residualsMm = lessRunningMedian(xMm, zMm, cutoffMm / 2);
  let found = biweights(residualsMm);
  found.weights = residualsMm.map((residualMm) => Number(Math.abs(residualMm) < 4 * found.limitMm));
  for (let round = 0; round < ROBUST_ROUNDS; round++) {
    const line = meanLine({ xMm, zMm, weights: found.weights }, cutoffMm);
    residualsMm = zMm.map((z, i) => z - line(xMm[i]).sagMm);
    found = biweights(residualsMm);
  }
  return { ...found, residualsMm };
}

function lessRunningMedian(xMm: number[], zMm: number[], widthMm: number): number[] {
  let [untilMm, levelMm] = [-Infinity, 0];
  return zMm.map((z, i) => {
    if (xMm[i] > untilMm) {
      const [from, to] = [-0.5, 0.5].map((side) => countBefore(xMm, (x) => x < xMm[i] + side * widthMm));
      levelMm = median(zMm.slice(from, to));
      untilMm = xMm[i] + widthMm / 16;
    }
    return z - levelMm;
  });
}

/** Both halves of a trace laid over each other, on both sides of the axis, so that the mean line is even. */
export function folded({ xMm, zMm, weights }: SampledProfile): SampledProfile {
  const outward = indices(xMm.length).sort((a, b) => Math.abs(xMm[a]) - Math.abs(xMm[b]));
  const order = [...outward.toReversed(), ...outward];
  return {
    xMm: order.map((i, place) => (place < outward.length ? -1 : 1) * Math.abs(xMm[i])),
    zMm: order.map((i) => zMm[i]),
    weights: order.map((i) => weights[i]),
  };
}
