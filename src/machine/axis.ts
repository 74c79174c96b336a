// One axis's limits and nominal values.
import type { Axis } from "../lang/ir.js";
import type { Biquad } from "../models/filters.js";
import type { FlexureDynamics } from "../models/flexure.js";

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

/** A further mode of the fine stage. */
export interface PiezoMode {
  resonanceHz: number;
  dampingRatio: number;
  /** Of the static gain; the first mode has the rest. Negative where the mode moves the mirror against the piezo. */
  share: number;
}

export interface Piezo extends FlexureDynamics {
  minVolts: number;
  maxVolts: number;
  restVolts: number;
  /** Over the whole voltage range. */
  strokeMm: number;
  /** Gain for moves of a few micrometres, over stroke per volt; hysteresis makes it less than 1. */
  smallSignalRatio: number;
  modes?: readonly PiezoMode[];
  /** The fastest that the amplifier can change its voltage, if that is known. */
  slewVoltsPerS?: number;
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
  /** If this is stated, the feedforward inverts it, and `frictionLagMm` is not used. */
  drive?: Drive;
}

/** The rest of a drive's cascade, and what it works against. Forces are over the inertia. */
export interface Drive {
  positionHz: number;
  integralHz: number;
  velocityFeedforward: number;
  accelerationFeedforward: number;
  dragHz: number;
  frictionMmPerS2: number;
  preslidingMm: number;
  stiction?: Stiction;
}

/** Stribeck's effect: slow friction is higher by `share`, and at `mmPerS` by half of that. */
export interface Stiction {
  share: number;
  mmPerS: number;
}

/** A tone of the room that the fine loop cancels. */
export interface Tone {
  frequencyHz: number;
  /** How fast the correction is learned, as a bandwidth. */
  widthHz: number;
  /** Makes up the closed loop's lag at that frequency. */
  phaseRad: number;
  /** How far the frequency is followed, either way, as a share of it. */
  wanderRatio: number;
}

/** How the screw crosses its lost motion while the piezo carries the tool, and catches up afterwards. */
export interface HandoverSpec {
  /** The speed at which the screw may meet its nut, as a move of the usual jerk starts. */
  crawlMmPerS: number;
  catchUpHz: number;
  /** Of the estimate of the drive's error that the piezo makes up: higher follows it better, and passes more counts. */
  encoderHz: number;
  /** From what that estimate did not expect, in this tick and those before, to the piezo's command. */
  encoderTaps?: readonly number[];
  /** How far the lost motion may be from the stated, either way. If given, the screw crawls only where the nut may be. */
  uncertaintyMm?: number;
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
  /** In the fine loop, behind the gains. */
  filters: readonly Biquad[];
  notch?: { frequencyHz: number; widthHz: number };
  tones: readonly Tone[];
  /** The share of the fine loop's gain that is kept at rest, while the error is about a count. By ki unless given. */
  restGainRatio?: number;
  /** How far this axis moves for a unit of each other piezo's travel. Its own piezo takes that back. */
  decoupling: Partial<Record<Axis, number>>;
  /** The model feedforward cancels the first mode exactly. */
  modalFeedforward?: boolean;
  handover: HandoverSpec;
  /** An outer loop on the encoder, around the drive's own. */
  coarseGains: Gains;
  /** The supervisor's limit on the plan less the laser. */
  followingErrorMm: number;
}
