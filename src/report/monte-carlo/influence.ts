// Which tolerance is most to blame for the spread of a result.
import { dot, withoutMean } from "../../calibrate/statistics.js";
import type { Deviation } from "../../machine/variation.js";
import { round } from "../../models/digits.js";

export interface Influence extends Pick<Deviation, "tolerance" | "axis"> {
  /** The part of the result's variance that this quantity alone explains, from 0 to 1. */
  share: number;
}

interface RunValue {
  value: number;
  deviations: readonly Deviation[];
}

const LEAST_SHARE = 0.15;
/** By chance alone r² is about 1/n. Sixteen times that is four standard deviations, rare even among fifty tries. */
const TIMES_CHANCE = 16;

/** Null unless one quantity stands out beyond what chance would give. */
export function strongestInfluence(samples: readonly RunValue[]): Influence | null {
  const values = samples.map(({ value }) => value);
  let strongest: Influence | null = null;
  let leastShare = Math.max(LEAST_SHARE, TIMES_CHANCE / samples.length);
  samples[0].deviations.forEach(({ tolerance, axis }, index) => {
    const drawn = samples.map(({ deviations }) => deviations[index].value);
    // An error is judged by its size, so it may follow a deviation's size rather than its sign.
    for (const share of [squaredCorrelation(drawn, values), squaredCorrelation(drawn.map(Math.abs), values)]) {
      if (!(share > leastShare)) continue;
      leastShare = share;
      strongest = { tolerance, ...(axis && { axis }), share: round(share, 2) };
    }
  });
  return strongest;
}

/** NaN where either does not vary. */
function squaredCorrelation(xs: number[], ys: number[]): number {
  const [dx, dy] = [xs, ys].map(withoutMean);
  return dot(dx, dy) ** 2 / (dot(dx, dx) * dot(dy, dy));
}
