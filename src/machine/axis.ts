// One axis's limits and nominal values.
import type { Axis } from "../lang/ir.js";

export interface MotionLimits {
  accelerationMmPerS2: number;
  jerkMmPerS3: number;
}

/** Micrometres of command per micrometre of error; `ki` per second, `kd` in seconds, `kii` per second squared. */
export interface Gains {
  kp: number;
  ki: number;
  kd: number;
  kii: number;
}

export interface Piezo {
  minVolts: number;
  maxVolts: number;
  restVolts: number;
  /** Over the whole voltage range. */
  strokeMm: number;
  /** Gain for moves of a few micrometres, over stroke per volt; hysteresis makes it less than 1. */
  smallSignalRatio: number;
  resonanceHz: number;
  dampingRatio: number;
  /** The amplifier's RC time constant. */
  amplifierSeconds: number;
}

export interface Screw {
  /** Travel in one turn. */
  leadMm: number;
  countsPerTurn: number;
  lostMotionMm: number;
  /** How far the drive falls behind when friction changes sides at a reversal. */
  frictionLagMm: number;
  /** Bandwidth of the drive's velocity loop. */
  driveHz: number;
}

export interface AxisSpec {
  name: Axis;
  /** 0, 1 or 2: the axis's place in every X, Y, Z vector, whichever axes the machine has. */
  index: number;
  minMm: number;
  maxMm: number;
  velocityMmPerS: number;
  /** How far fine-only moves may take the tool from where the screw left it, either way. */
  fineRangeMm: number;
  rapid: MotionLimits;
  feed: MotionLimits;
  fine: MotionLimits;
  piezo: Piezo;
  screw: Screw;
  /** Air between interferometer and mirror with the axis at 0; it grows toward +. */
  deadPathMm: number;
  gains: Gains;
  /** An outer loop on the encoder, around the drive's own. */
  coarseGains: Gains;
  /** The supervisor's limit on the plan less the laser. */
  followingErrorMm: number;
}
