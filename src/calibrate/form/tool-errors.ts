// What a wrong tool radius and a tool off centre explain of a form error.
//
// The tool is touched off at its tip, so a radius that is too large by ρ leaves −ρ·(sec θ − 1) along Z, where the surface
// slopes by θ. A tool that sits further out than the controller believes, by d, leaves −d·tan θ.
import { dot, withoutMean } from "../statistics.js";

export interface ErrorEstimate {
  valueMm: number;
  /** Half the width of its 95 % interval. Infinite where the lens's shape cannot show it. */
  uncertaintyMm: number;
  /** What it would be if the other were known to be right. */
  aloneMm: number;
}

export interface ToolErrors {
  /** True less programmed. */
  radius: ErrorEstimate;
  /** Outward, on the side that is cut. */
  centring: ErrorEstimate;
  /** Together they explain most of the form, but either could do so without the other. */
  confounded: boolean;
}

export function radiusTerm(slope: number): number {
  return 1 - Math.hypot(1, slope);
}

export function isSignificant({ valueMm, uncertaintyMm }: ErrorEstimate): boolean {
  return Math.abs(valueMm) > uncertaintyMm;
}

/**
 * From the smoothed error along Z and the design's slope, at equal steps of radius. What the two leave is the scatter: it
 * is not noise but waves, of which the aperture holds only a few, and each could lean either estimate.
 */
export function fitToolErrors(errorsMm: number[], slopes: number[]): ToolErrors {
  const [wanted, a, b] = [errorsMm, slopes.map(radiusTerm), slopes.map((slope) => -slope)].map(withoutMean);
  const [aa, ab, bb, aw, bw] = [dot(a, a), dot(a, b), dot(b, b), dot(a, wanted), dot(b, wanted)];
  const determinant = aa * bb - ab * ab;
  // A flat or a cone meets the tool at one angle.
  if (!(determinant > 1e-12 * aa * bb && aa > 1e-24 && bb > 1e-18)) {
    const unknown = { valueMm: 0, uncertaintyMm: Infinity, aloneMm: 0 };
    return { radius: unknown, centring: unknown, confounded: false };
  }
  const [radiusMm, centringMm] = [(bb * aw - ab * bw) / determinant, (aa * bw - ab * aw) / determinant];
  const left = wanted.map((value, i) => value - radiusMm * a[i] - centringMm * b[i]);
  const freedom = Math.max(2, independentValues(left) - 3);
  const scatterMm = studentFactor(freedom) * Math.sqrt(dot(left, left) / freedom);
  const radius = { valueMm: radiusMm, uncertaintyMm: scatterMm * Math.sqrt(bb / determinant), aloneMm: aw / aa };
  const centring = { valueMm: centringMm, uncertaintyMm: scatterMm * Math.sqrt(aa / determinant), aloneMm: bw / bb };
  const explainedMm2 = radiusMm * aw + centringMm * bw;
  return {
    radius,
    centring,
    confounded: explainedMm2 > dot(left, left) && !isSignificant(radius) && !isSignificant(centring),
  };
}

/** The length over the correlation length, which is the autocorrelation summed up to its first zero. */
function independentValues(values: number[]): number {
  const variance = dot(values, values);
  let length = 1;
  for (let lag = 1; lag < values.length; lag++) {
    const correlation = dot(values.slice(lag), values) / variance;
    if (!(correlation > 0)) break;
    length += 2 * correlation;
  }
  return values.length / length;
}

/** Student's t for 95 %, within 2 % from two degrees of freedom up. */
function studentFactor(freedom: number): number {
  return 1.96 + 2.37 / freedom + 2.82 / freedom ** 2 + 3.6 / freedom ** 3;
}
