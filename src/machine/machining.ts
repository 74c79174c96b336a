// The tool holder and the leveling table. docs/cutting.md and docs/leveling.md say which values are published.
import type { Axis } from "../lang/ir.js";
import { AXIAL_SHARE } from "../models/cutting.js";
import type { Field } from "../models/fringes.js";
import type { Matrix } from "../models/linear-system.js";
import { heightsAt, type TablePoint } from "../models/table-pose.js";

export interface Holder {
  piezoNPerM: number;
  /** The most that the piezo can push. Absent, it is its stiffness times its stroke. */
  piezoForceN?: number;
  hingeNPerM: number;
  toolKg: number;
  /** What the flexure stands. */
  maxLoadN: number;
}

export interface LevelingTable {
  /** The three piezos, from the centre of the camera's field. */
  places: readonly TablePoint[];
  piezo: { minVolts: number; maxVolts: number; strokeMm: number; smallSignalRatio: number };
  camera: Field & { rateHz: number };
  wavelengthMm: number;
  massKg: number;
  resonanceHz: number;
  lowpassHz: number;
  /** Per second and per second squared. Absent, they follow from the loop's lag. */
  ki?: number;
  kii?: number;
  /** Of X and Y: how fast the guideway's errors may come for the loop to stay in its range. */
  velocityMmPerS: number;
  /** What `calibrate leveling` wrote, relative to the machine file. */
  decouplingPath?: string;
}

/** The truth about a simulated cut. */
export interface SimulatedCut {
  /** Depth of the dip in the published table feed error. */
  tableErrorMm: number;
}

/** The truth about a simulated leveling table. */
export interface SimulatedTable {
  /** True over nominal, for each piezo. */
  gainRatios: readonly number[];
  /** Each piezo is out of place by up to this in X and in Y, by the specimen. */
  placeErrorMm: number;
  /** RMS, of the camera's full scale. */
  pixelNoiseRatio: number;
  /** RMS, of the light's power from frame to frame. */
  flickerRatio: number;
  /** Peak to valley. */
  mirrorFormMm: number;
  /** When the camera's beam is blocked, for rehearsing the fault. */
  blockedAtSeconds?: number;
}

export const REFERENCE_HOLDER: Holder = { piezoNPerM: 1.37e7, hingeNPerM: 5e7, toolKg: 0.02, maxLoadN: 1800 };

export const REFERENCE_TABLE: LevelingTable = {
  places: [
    { xMm: 60, yMm: 0 },
    { xMm: -30, yMm: 52 },
    { xMm: -30, yMm: -52 },
  ],
  piezo: { minVolts: 0, maxVolts: 100, strokeMm: 0.01, smallSignalRatio: 0.76 },
  camera: { columns: 24, rows: 24, widthMm: 20, heightMm: 20, rateHz: 100 },
  wavelengthMm: 632.8e-6,
  massKg: 20,
  resonanceHz: 32.5,
  lowpassHz: 5.5,
  velocityMmPerS: 3,
};

export const REFERENCE_SIMULATED_TABLE: SimulatedTable = {
  gainRatios: [1.2, 0.8, 1.2],
  placeErrorMm: 2,
  pixelNoiseRatio: 0.01,
  flickerRatio: 0.003,
  mirrorFormMm: 15e-6,
};

/** Volts on each piezo for a unit of height, pitch and roll, as the table's drawing and data sheets give them. */
export function nominalDecoupling({ places, piezo }: LevelingTable): Matrix {
  const voltsPerMm = (piezo.maxVolts - piezo.minVolts) / (piezo.strokeMm * piezo.smallSignalRatio);
  return heightsAt(places).map((row) => row.map((mm) => mm * voltsPerMm));
}

/** How far a newton presses the table down, by its mass and its resonance. */
export function tableMmPerN({ massKg, resonanceHz }: LevelingTable): number {
  return 1000 / (massKg * (2 * Math.PI * resonanceHz) ** 2);
}

/** The share of a cut's main force that presses the table down: the axial one in a cut along Z, else all of it. */
export function tableLoadShare(depthAxis: Axis): number {
  return depthAxis === "Z" ? AXIAL_SHARE : 1;
}
