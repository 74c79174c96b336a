import { discretise, type Matrix } from "./linear-system.js";

export interface FlexureDynamics {
  resonanceHz: number;
  dampingRatio: number;
  amplifierSeconds: number;
}

/**
 * One period of the linear fine stage, RC·ė = u − e and m·ẍ + c(ẋ − ė) + k(x − e) = 0, for the stack's free extension e.
 * The rows give the next e, x and ẋ from the last three and a held u. With a `drivenShare` under 1, the rest of the
 * damper acts against the ground and not against the stack.
 */
export function flexureStep(
  { resonanceHz, dampingRatio, amplifierSeconds }: FlexureDynamics,
  seconds: number,
  drivenShare = 1,
): Matrix {
  const stiffness = (2 * Math.PI * resonanceHz) ** 2;
  const damping = 2 * dampingRatio * Math.sqrt(stiffness);
  const driven = drivenShare * damping;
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
