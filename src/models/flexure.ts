import { discretise, type Matrix } from "./linear-system.js";

export interface FlexureDynamics {
  resonanceHz: number;
  dampingRatio: number;
  /** The amplifier's RC time constant. */
  amplifierSeconds: number;
  /** The share of the damping that acts against the ground, and not against the stack. None unless given. */
  groundedShare?: number;
}

/**
 * One period of the linear fine stage, RC·ė = u − e and m·ẍ + c(ẋ − ė) + k(x − e) = 0, for the stack's free extension e.
 * The rows give the next e, x and ẋ from the last three and a held u.
 */
export function flexureStep(dynamics: FlexureDynamics, seconds: number): Matrix {
  const { resonanceHz, dampingRatio, amplifierSeconds, groundedShare = 0 } = dynamics;
  const stiffness = (2 * Math.PI * resonanceHz) ** 2;
  const damping = 2 * dampingRatio * Math.sqrt(stiffness);
  const driven = (1 - groundedShare) * damping;
  const charge = 1 / amplifierSeconds;
  return discretise(
    [
      [-charge, 0, 0, charge],
      [0, 0, 1, 0],
      [stiffness - driven * charge, -stiffness, -damping, driven * charge],
    ],
    seconds,
  );
}

/** How late the flexure follows a slow motion of the stack. */
export function flexureLagSeconds({ resonanceHz, dampingRatio, groundedShare = 0 }: FlexureDynamics): number {
  return (groundedShare * dampingRatio) / (Math.PI * resonanceHz);
}
