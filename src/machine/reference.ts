// The reference machine: three copies of D.-K. Park's dual-servo stage (Chosun University, 2011).
// docs/machine.md says which values are published and which are assumed.
import { AXES } from "../lang/ir.js";
import type { AxisSpec, Machine } from "./machine.js";
import { REFERENCE_OUTPUTS } from "./outputs.js";
import type { SimulatedAxis } from "./simulation.js";

const FLEXURE = { massKg: 0.217, dampingNsPerM: 980, stiffnessNPerM: 1.37e7 };

const AXIS: Omit<AxisSpec, "name" | "index"> = {
  minMm: -50,
  maxMm: 50,
  velocityMmPerS: 100,
  fineRangeMm: 0.015,
  rapid: { accelerationMmPerS2: 1000, jerkMmPerS3: 50_000 },
  feed: { accelerationMmPerS2: 200, jerkMmPerS3: 2000 },
  fine: { accelerationMmPerS2: 5000, jerkMmPerS3: 1e7 },
  piezo: {
    minVolts: 0,
    maxVolts: 150,
    restVolts: 75,
    strokeMm: 0.04,
    smallSignalRatio: 0.76,
    resonanceHz: Math.sqrt(FLEXURE.stiffnessNPerM / FLEXURE.massKg) / (2 * Math.PI),
    dampingRatio: FLEXURE.dampingNsPerM / (2 * Math.sqrt(FLEXURE.stiffnessNPerM * FLEXURE.massKg)),
    amplifierSeconds: 10 * 6.5e-6,
  },
  screw: { leadMm: 2, countsPerTurn: 131_072, lostMotionMm: 0.0004, frictionLagMm: 0.0002, driveHz: 200 },
  deadPathMm: 100,
  gains: { kp: 0.1, ki: 1300, kd: 1.5e-5, kii: 5e5 },
  filters: [],
  tones: [],
  decoupling: {},
  handover: { crawlMmPerS: 0.022, catchUpHz: 120 / (2 * Math.PI), encoderHz: 600 / (2 * Math.PI) },
  coarseGains: { kp: 0, ki: 0, kd: 0, kii: 0 },
  followingErrorMm: 0.1,
};

const SIMULATED_AXIS: SimulatedAxis = {
  piezo: { hysteresisRatio: 0.12, creepPerDecade: 0.01, dacBits: 16 },
  screw: {
    tableKg: 8.975,
    inertiaKgM2: 6.882e-5,
    viscousNmS: 1.876e-3,
    frictionForwardNm: 0.03963,
    frictionBackNm: 0.04231,
    preslidingMm: 0.001,
    peakTorqueNm: 1.9,
    nutNPerM: 1e8,
    positionLoopHz: 40,
    velocityLoopHz: 200,
    velocityFeedforward: 1,
    leadErrorMm: 0.002,
    cyclicErrorMm: 0.0005,
    lostMotionMm: 0.0004,
  },
  straightnessMm: 0.0005,
  pitchRad: (1.4 * Math.PI) / 648_000,
  abbeOffsetMm: 30,
  laserNoiseMm: 2e-6,
  periodicErrorMm: 3e-6,
};

export const REFERENCE_MACHINE: Machine = {
  name: "reference machine",
  rig: "sim",
  devices: [],
  periodSeconds: 0.0002,
  delayTicks: 1,
  pathToleranceMm: 10e-6,
  fitsChords: true,
  arcToleranceMm: 10e-6,
  laser: { wavelengthNm: 632.991401, passes: 1, resolutionMm: 10e-6 },
  axes: AXES.map((name, index) => ({ name, index, ...AXIS })),
  tables: [],
  tools: new Map(),
  outputs: REFERENCE_OUTPUTS,
  simulation: {
    specimen: 1,
    axes: AXES.map(() => SIMULATED_AXIS),
    room: { airCelsius: 21, airPascals: 99_800, airHumidityPercent: 45, materialCelsius: 20 },
    sensorBias: { airCelsius: 0, airPascals: 0, airHumidityPercent: 0, materialCelsius: 0 },
    partExpansionPerK: 11.5e-6,
  },
};
