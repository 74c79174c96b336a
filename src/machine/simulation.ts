// The truth about a simulated machine, which its controller never sees.
import type { Axis } from "../lang/ir.js";
import type { Stiction } from "./axis.js";
import type { SimulatedCut, SimulatedTable } from "./machining.js";

export interface SimulatedMode {
  hertz: number;
  dampingRatio: number;
  /** Of the piezo's travel. On its own axis, the first mode has what the others leave. */
  share: number;
  /** The axis that it moves, if not the piezo's own. */
  into?: Axis;
}

/** Random motion: first-order with this corner, or with a damping ratio a resonance at this frequency. */
export interface Rumble {
  rmsMm: number;
  hertz: number;
  dampingRatio?: number;
}

export interface SimulatedTone {
  hertz: number;
  amplitudeMm: number;
  /** RMS change of its frequency, as a share, and how long such a change lasts. */
  wander: number;
  wanderSeconds: number;
}

/** amplitude·sin(2π·perTurn·travel/lead + phase), less its value at 0. */
interface Harmonic {
  perTurn: number;
  amplitudeMm: number;
  phaseRad: number;
}

/**
 * With `gains`, Masing's rule: the gain along a branch, at swings that are the squares of equal steps up to the whole
 * range. Else Bouc and Wen's law, which has no memory: reach·dz/du = 1 − |z|^exponent, or on the way back to z = 0,
 * 1 + unloading·|z|^exponent.
 */
export interface HysteresisLaw {
  gains?: number[];
  reach?: number;
  exponent?: number;
  unloading?: number;
}

export interface SimulatedPiezo {
  /** True over nominal. Absent, it is 5 % high or low, by the specimen. */
  gainRatio?: number;
  resonanceRatio?: number;
  /** The major loop's greatest width, over the stroke. */
  hysteresisRatio: number;
  creepPerDecade: number;
  dacBits: number;
  /** How much the gain falls from the middle voltage to the highest. Absent, it goes with the loop's width. */
  bowRatio?: number;
  /** In place of Rayleigh's. It gives the loop's shape, and `hysteresisRatio` its width. */
  law?: HysteresisLaw;
  /** Absent, these are the nominal ones. */
  dampingRatio?: number;
  amplifierSeconds?: number;
  delaySeconds?: number;
  slewVoltsPerS?: number;
  /** The first resonance's change from one end of the travel to the other, as a share of its value at 0. */
  resonanceShift?: number;
  modes?: SimulatedMode[];
  /** The share of its motion that shows in each other axis. */
  coupling?: Partial<Record<Axis, number>>;
  /** The same for the flexure's deflection, which goes with its inertial force. */
  reaction?: Partial<Record<Axis, number>>;
}

export interface SimulatedScrew {
  tableKg: number;
  inertiaKgM2: number;
  viscousNmS: number;
  frictionForwardNm: number;
  frictionBackNm: number;
  /** Travel over which friction builds up. */
  preslidingMm: number;
  stiction?: Stiction;
  /** RMS share of the friction that does not repeat, and its corner. */
  frictionNoise?: { share: number; hertz: number };
  peakTorqueNm: number;
  nutNPerM: number;
  nutDampingRatio?: number;
  /** Between the table and the tool, which the table's acceleration excites. */
  modes?: SimulatedMode[];
  /** Bandwidths of the drive's own cascade. */
  positionLoopHz: number;
  velocityLoopHz: number;
  /** From 0 to 1. */
  velocityFeedforward: number;
  accelerationFeedforward?: number;
  integralHz?: number;
  currentLoopHz?: number;
  /** How often the drive's loops run. */
  driveRateHz?: number;
  /** Of the encoder that the drive closes its loop on, if that is not the one that it reports. */
  driveCountsPerTurn?: number;
  delaySeconds?: number;
  /** Accumulated over the whole travel. */
  leadErrorMm: number;
  /** Amplitude, once a turn. */
  cyclicErrorMm: number;
  harmonics?: Harmonic[];
  lostMotionMm: number;
  /** Added to that, at equal steps from `min` to `max`. */
  wearMm?: number[];
  /** Where the nut starts in the lost motion: +1 as after a move toward +, −1 toward −. Absent, by the specimen. */
  startSide?: number;
  /** Lost motion that is elastic: a reversal loses `sizeMm`, exponentially over `travelMm`. */
  windup?: { sizeMm: number; travelMm: number };
  /** The screw jams on reaching this position. */
  jamAtMm?: number;
}

export interface SimulatedAxis {
  piezo: SimulatedPiezo;
  screw: SimulatedScrew;
  /** Amplitude of the sideways motion that this axis's travel causes in each other axis. */
  straightnessMm: number;
  pitchRad: number;
  /** The tool's height over the guideway, which turns pitch into position. */
  abbeOffsetMm: number;
  /** What this axis's travel adds to each axis, at equal steps from its `min` to its `max`. */
  travelErrorsMm?: Partial<Record<Axis, number[]>>;
  /** These move the tool. */
  floor?: Rumble[];
  tones?: SimulatedTone[];
  /** This moves only the laser's reading. */
  turbulence?: Rumble[];
  laserNoiseMm: number;
  /** Amplitude, once a fringe. */
  periodicErrorMm: number;
}

/** A recorded climate, row by row. */
export interface ClimateLog {
  length: number;
  at(row: number): SimulatedClimate | undefined;
}

export interface SimulatedClimate {
  airCelsius: number;
  airPascals: number;
  airHumidityPercent: number;
  materialCelsius: number;
}

/** A pattern on the stage, and the input of the detector that sees it. */
export interface Specimen {
  pattern: "grating" | "spots";
  periodMm: number;
  /** Of a spot, at half its height. */
  widthMm: number;
  angleRad: number;
  plane: Axis[];
  input: string;
}

/** The tool that really cuts an asphere. Angles are those of the edge from its tip, toward +X. */
export interface SimulatedTool {
  radiusErrorMm: number;
  /** Toward +X. */
  centringMm: number;
  waviness: { amplitudeMm: number; periodRad: number; phaseRad: number }[];
  /** Gaussian hollows in the edge, with their widths at half depth. */
  wear: { depthMm: number; atRad: number; widthRad: number }[];
}

/** What is absent is usual, or drawn by the seed. */
export interface Profilometer {
  noiseMm?: number;
  tiltRad?: number;
  decentreMm?: number;
  dust?: number;
}

export interface Simulation {
  /** Picks the signs and phases of this machine's own errors, which is what a calibration measures. */
  specimen: number;
  /** X, Y and Z, whichever of them the machine has. */
  axes: readonly SimulatedAxis[];
  room: SimulatedClimate;
  /** Sensor reading less truth. */
  sensorBias: SimulatedClimate;
  partExpansionPerK: number;
  /** A recorded climate replaces the room's, a row every `rowSeconds` of simulated time. */
  airLog?: { path: string; rowSeconds: number };
  /** When the laser fails, for rehearsing faults. */
  beamLostAtSeconds?: number;
  laserFrozenAtSeconds?: number;
  cutting?: SimulatedCut;
  leveling?: SimulatedTable;
  sample?: Specimen;
  tool?: SimulatedTool;
  profilometer?: Profilometer;
}

/** Half-widths: the climates in their own units, and the rest as shares of the simulated value. */
export interface ToleranceBands {
  piezoGain: number;
  piezoResonance: number;
  piezoHysteresis: number;
  friction: number;
  screwError: number;
  lostMotion: number;
  room: SimulatedClimate;
  sensorBias: SimulatedClimate;
}
