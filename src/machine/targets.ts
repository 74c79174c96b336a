// What a stage that only goes from point to point can do. Lint, the queued follower and the drivers go by this.
import type { Channel } from "./devices.js";

/** An axis with little to do in a move of several still takes this share of the speed and the acceleration. */
export const LEAST_SPEED_SHARE = 0.05;

/** How far from its target a stage may rest. */
export function inPositionMm({ inPositionMm, stepsPerMm = Infinity, resolutionMm = 0 }: Channel): number {
  return inPositionMm ?? Math.max(0.002, 2 / stepsPerMm, 2 * resolutionMm);
}

/** From rest to rest, with a constant acceleration. */
export function stepSeconds(lengthMm: number, speedMmPerS: number, accelerationMmPerS2: number): number {
  const topMmPerS = Math.min(speedMmPerS, Math.sqrt(lengthMm * accelerationMmPerS2));
  return lengthMm > 0 ? lengthMm / topMmPerS + topMmPerS / accelerationMmPerS2 : 0;
}
