// What the controller may know of a machine: its limits and nominal values. What only the simulator knows is in
// `simulation`, and only src/drivers/sim reads that.
import type { Axis } from "../lang/ir.js";
import type { Tool } from "../lang/program.js";
import type { Holder, LevelingTable } from "./machining.js";
import type { BenchSettings } from "./sections/bench.js";
import type { LintSettings } from "./sections/lint.js";
import type { PmacSettings } from "./sections/pmac.js";
import type { Tolerances } from "./sections/tolerances.js";
import type { Simulation } from "./simulation.js";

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

export interface Machine {
  name: string;
  /** The machine file, unless this is the reference machine. */
  file?: string;
  rig: "sim" | "pmac" | "bench";
  periodSeconds: number;
  /** Whole ticks between a command and its effect. */
  delayTicks: number;
  pathToleranceMm: number;
  /** Lint warns of an arc whose two radii differ by more. */
  arcToleranceMm: number;
  laser: { wavelengthNm: number; passes: number; resolutionMm: number };
  axes: readonly AxisSpec[];
  tools: ReadonlyMap<number, Tool>;
  simulation: Simulation;
  tolerances?: Tolerances;
  lint?: LintSettings;
  holder?: Holder;
  leveling?: LevelingTable;
  pmac?: PmacSettings;
  bench?: BenchSettings;
}
