// What a stage that only goes from point to point can do. Lint, the queued follower and the drivers go by this.
import { type Channel, readingMm } from "./devices.js";
import type { Machine } from "./machine.js";

/** An axis with little to do in a move of several still takes this share of the speed and the acceleration. */
export const LEAST_SPEED_SHARE = 0.05;

/** An encoder that serves as a sensor is asked this often, or as often as its link allows. */
export const ENCODER_HZ = 50;

/** How far from its target a stage may rest. */
export function inPositionMm(channel: Channel): number {
  return channel.inPositionMm ?? Math.max(0.002, 2 * readingMm(channel));
}

/** From rest to rest, with a constant acceleration. */
export function stepSeconds(lengthMm: number, speedMmPerS: number, accelerationMmPerS2: number): number {
  const topMmPerS = Math.min(speedMmPerS, Math.sqrt(lengthMm * accelerationMmPerS2));
  return lengthMm > 0 ? lengthMm / topMmPerS + topMmPerS / accelerationMmPerS2 : 0;
}

/** The coarse stages that go from point to point. */
export function targetChannels({ devices }: Pick<Machine, "devices">): Channel[] {
  return devices.flatMap(({ can, coarse }) => (can.targets ? coarse : []));
}

/** What rounding to steps and the stages' lost motion can add to the distance from a path. */
export function deviationMm(moved: readonly Channel[]): number {
  return Math.hypot(...moved.map(({ stepsPerMm = Infinity, screw }) => 0.5 / stepsPerMm + screw.lostMotionMm));
}

/** The least `G64 P` for a path of several axes: that, and room for steps that are longer than the stages' own. */
export function leastToleranceMm(moved: readonly Channel[]): number {
  return (
    deviationMm(moved) + Math.max(...moved.map(({ stepsPerMm = Infinity }) => 1 / stepsPerMm), deviationMm(moved) / 2)
  );
}
