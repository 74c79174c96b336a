// A ramp changes speed as fast as the limits allow and ends without acceleration: jerk, steady acceleration, jerk back.
import type { PathLimits } from "./path-limits.js";

/** The speed reached by taking the acceleration off at once. */
export function coastSpeed(speed: number, acceleration: number, limits: PathLimits): number {
  return baseSpeed(speed, acceleration, acceleration > 0 ? -1 : 1, limits);
}

/** The time to change speed by this much, from no acceleration. */
export function rampSeconds(changeMmPerS: number, limits: PathLimits): number {
  const { accelerationMmPerS2: most, jerkMmPerS3: jerk } = limits;
  const change = Math.abs(changeMmPerS);
  return change * jerk <= most * most ? 2 * Math.sqrt(change / jerk) : change / most + most / jerk;
}

/**
 * A ramp that starts with an acceleration is the rest of one that started without, a/j earlier, or else is led by the
 * time that it takes to turn the acceleration round. This is its speed where the acceleration is zero; `sign` is that
 * of its first jerk.
 */
export function baseSpeed(speed: number, acceleration: number, sign: number, limits: PathLimits): number {
  return speed - (sign * acceleration * acceleration) / (2 * limits.jerkMmPerS3);
}

export function rampMm(speed: number, acceleration: number, target: number, limits: PathLimits): number {
  if (acceleration === 0) return ((speed + target) / 2) * rampSeconds(target - speed, limits);
  const sign = target >= coastSpeed(speed, acceleration, limits) ? 1 : -1;
  const base = baseSpeed(speed, acceleration, sign, limits);
  const agoSeconds = (sign * acceleration) / limits.jerkMmPerS3;
  return (
    ((base + target) / 2) * rampSeconds(target - base, limits) - agoSeconds * (base + (acceleration * agoSeconds) / 6)
  );
}

/** The highest speed that a ramp can join to `speed` within a distance, less a hair so that rounding cannot undo it. */
export function reachableSpeed(speed: number, roomMm: number, limits: PathLimits): number {
  const { accelerationMmPerS2: most, jerkMmPerS3: jerk } = limits;
  const knee = (most * most) / jerk;
  let gain: number;
  if (roomMm * jerk > (2 * speed + knee) * most) {
    // (2v + Δ)·(Δ + knee) = 2·a·d
    const excess = 2 * (most * roomMm - speed * knee);
    const half = speed + knee / 2;
    gain = excess / (half + Math.sqrt(half * half + excess));
  } else {
    // (2v + Δ)·√Δ = d·√j, by Cardano's formula in a form that has no difference.
    const p = (2 * speed) / 3;
    const q = (roomMm * Math.sqrt(jerk)) / 2;
    const w = Math.cbrt(q + Math.sqrt(q * q + p * p * p));
    const root = (2 * q) / (w * w + p + (p * p) / (w * w)) || 0;
    gain = root * root;
  }
  return speed + Math.max(0, gain * (1 - 1e-9) - speed * 1e-15);
}

/**
 * The highest speed from which every speed down to `exit` can be reached within a distance.
 *
 * Under a jerk limit, slowing to a third of a speed takes more room than stopping. Allowing for that worst exit makes the
 * result grow with `exit`, so that a speed once promised stays safe when more of the program comes into view.
 */
export function brakingSpeed(exit: number, roomMm: number, limits: PathLimits): number {
  const { accelerationMmPerS2: most, jerkMmPerS3: jerk } = limits;
  const worstCubed = (roomMm * roomMm * jerk) / 32;
  const worst = exit * exit * exit < worstCubed ? Math.min((most * most) / (2 * jerk), Math.cbrt(worstCubed)) : 0;
  return reachableSpeed(Math.max(exit, worst), roomMm, limits);
}
