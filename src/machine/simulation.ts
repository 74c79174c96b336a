// The truth about a simulated machine, which its controller never sees.
import type { SimulatedCut, SimulatedTable } from "./machining.js";

export interface SimulatedPiezo {
  /** True over nominal. Absent, it is 5 % high or low, by the specimen. */
  gainRatio?: number;
  resonanceRatio?: number;
  /** The major loop's greatest width, over the stroke. */
  hysteresisRatio: number;
  creepPerDecade: number;
  dacBits: number;
}

export interface SimulatedScrew {
  tableKg: number;
  inertiaKgM2: number;
  viscousNmS: number;
  frictionForwardNm: number;
  frictionBackNm: number;
  /** Travel over which friction builds up. */
  preslidingMm: number;
  peakTorqueNm: number;
  nutNPerM: number;
  /** Bandwidths of the drive's own cascade. */
  positionLoopHz: number;
  velocityLoopHz: number;
  /** From 0 to 1. */
  velocityFeedforward: number;
  /** Accumulated over the whole travel. */
  leadErrorMm: number;
  /** Amplitude, once a turn. */
  cyclicErrorMm: number;
  lostMotionMm: number;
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
  laserNoiseMm: number;
  /** Amplitude, once a fringe. */
  periodicErrorMm: number;
}

/** A recorded climate, row by row. */
export interface ClimateLog {
  length: number;
  at(row: number): Climate | undefined;
}

export interface Climate {
  airCelsius: number;
  airPascals: number;
  airHumidityPercent: number;
  materialCelsius: number;
}

export interface Simulation {
  /** Picks the signs and phases of this machine's own errors, which is what a calibration measures. */
  specimen: number;
  /** X, Y and Z, whichever of them the machine has. */
  axes: readonly SimulatedAxis[];
  room: Climate;
  /** Sensor reading less truth. */
  sensorBias: Climate;
  partExpansionPerK: number;
  /** A recorded climate replaces the room's, a row every `rowSeconds` of simulated time. */
  airLog?: { path: string; rowSeconds: number };
  /** When the laser fails, for rehearsing faults. */
  beamLostAtSeconds?: number;
  laserFrozenAtSeconds?: number;
  cutting?: SimulatedCut;
  leveling?: SimulatedTable;
}

/** Half-widths: the climates in their own units, and the rest as shares of the simulated value. */
export interface ToleranceBands {
  piezoGain: number;
  piezoResonance: number;
  piezoHysteresis: number;
  friction: number;
  screwError: number;
  lostMotion: number;
  room: Climate;
  sensorBias: Climate;
}
