// Whether readings hold more than noise. A map of noise adds that noise to every move.
import type { ResidualSummary } from "./curves.js";
import type { Station } from "./stations.js";
import { mean, standardDeviation, sum } from "./statistics.js";

/** Among fewer positions, each read once, an error cannot be told from noise, and is given the benefit of the doubt. */
export const LEAST_POSITIONS_TO_JUDGE = 10;
/** Below a thousandth of a nanometre, a map changes nothing either way. */
export const NEGLIGIBLE_MM = 1e-9;
/** The means must vary by this many times what their noise explains. At 2, a map takes away as much as it adds. */
const LEAST_VARIANCE_RATIO = 3;
/** The normal deviate that chance passes one time in twenty. */
const CHANCE_DEVIATE = 1.645;

/** How far the mean at a position is uncertain, by the scatter of readings that should agree. */
export interface Repeatability {
  varianceMm2: number;
  degreesOfFreedom: number;
}

/** Undefined if no position was read twice. */
export function noiseOfRepeats(stations: Station[]): Repeatability | undefined {
  const degreesOfFreedom = sum(stations.map(({ count }) => count - 1));
  const ofOneMm2 = sum(stations.map(({ squaresMm2 }) => squaresMm2)) / degreesOfFreedom;
  const varianceMm2 = ofOneMm2 * mean(stations.map(({ count }) => 1 / count));
  return degreesOfFreedom > 1 ? { varianceMm2, degreesOfFreedom } : undefined;
}

/** Fisher's test of means against their noise, by Paulson's normal approximation. */
export function exceedsNoise(meansMm: number[], noise: Repeatability): boolean {
  const ratio = standardDeviation(meansMm) ** 2 / noise.varianceMm2;
  if (ratio === Infinity) return true;
  const [a, b] = [2 / (9 * (meansMm.length - 1)), 2 / (9 * noise.degreesOfFreedom)];
  const root = Math.cbrt(ratio);
  return ratio > LEAST_VARIANCE_RATIO && ((1 - b) * root - (1 - a)) / Math.sqrt(b * root ** 2 + a) > CHANCE_DEVIATE;
}

/**
 * Whether a map predicts positions that were held out better than chance would. A straight line between two readings of
 * noise misses a third by 1.5 times the noise's variance, give or take 2/√n of it.
 */
export function predicts(heldOut: ResidualSummary | undefined, unmappedMm: number, positions: number): boolean {
  const limit = Math.min(1, Math.max(0.45, 1.5 - 4 / Math.sqrt(positions)));
  return heldOut !== undefined && heldOut.rmsMm ** 2 < limit * unmappedMm ** 2;
}
