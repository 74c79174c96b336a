// The I-variables: their factory values, their ranges, and how a technician would set them for this machine.
import { DAC_BITS_PER_VOLT, type PmacAxis, type PmacMachine, PVT_SATURATION, screwCountsPerMm } from "../wiring.js";
import { ERR, CommandError } from "./refusal.js";

const WORD = 2 ** 23;
const GLOBAL_DEFAULTS = { 3: 1, 4: 0, 6: 3, 8: 2, 9: 2, 10: 3_713_707, 5049: 1 };
const MOTOR_DEFAULTS = {
  ...{ 5: 0x35c0, 7: 96, 8: 96, 9: 96, 11: 32_000, 15: 0.25, 19: 0.015625, 22: 32, 23: 32 },
  ...{ 30: 2000, 31: 1280, 32: 1280, 34: 1, 63: 4_194_304, 69: 20_480, 92: 10 },
};
const SYSTEM_DEFAULTS = { 90: 1000, 94: 1644, 95: 1644 };

/** The published stage's Ixx30, which with Ixx08=96 makes one count of the piezo motor one step of its DAC. */
const ONE_STEP_A_COUNT = 5465;
/** Limit switches, soft limits and the home flag lie this far beyond the machine file's travel. */
export const BEYOND_MM = { limitSwitch: 2, softLimit: 1, homeFlag: 0.2 };

export function commissionedVariables(machine: PmacMachine): Float64Array {
  const variables = new Float64Array(8192);
  const set = (base: number, values: Record<number, number>): void => {
    for (const [offset, value] of Object.entries(values)) variables[base + Number(offset)] = value;
  };
  set(0, GLOBAL_DEFAULTS);
  for (let motor = 1; motor <= 32; motor++) set(100 * motor, MOTOR_DEFAULTS);
  for (let system = 1; system <= 16; system++)
    set(5000 + 100 * system, { ...SYSTEM_DEFAULTS, 93: 0x1f00 + 0x100 * system });

  variables[10] = Math.round(machine.periodSeconds * 1000 * WORD);
  const byRole = { screw: screwVariables, laser: laserVariables, piezo: piezoVariables };
  for (const { number, role, axis } of machine.motors) set(100 * number, byRole[role](axis, machine));
  return variables;
}

/** A screw's counts start at its home flag. */
export function screwCountsAtZero(axis: PmacAxis): number {
  return Math.round((BEYOND_MM.homeFlag - axis.minMm) * screwCountsPerMm(axis));
}

export function piezoCountsPerVolt(axis: PmacAxis): number {
  return DAC_BITS_PER_VOLT / axis.amplifierGain / ((ONE_STEP_A_COUNT * 96) / 2 ** 19);
}

function moverVariables(axis: PmacAxis, countsPerMm: number): Record<number, number> {
  const scale = Math.min(96, Math.floor(PVT_SATURATION / (1.2 * axis.velocityMmPerS * countsPerMm)));
  return {
    ...{ 0: 1, 8: scale, 9: scale, 11: Math.round(16 * axis.followingErrorMm * countsPerMm) },
    15: (axis.rapid.accelerationMmPerS2 * countsPerMm) / 1e6,
    19: (axis.feed.accelerationMmPerS2 * countsPerMm) / 1e6,
  };
}

function screwVariables(axis: PmacAxis): Record<number, number> {
  const countsPerMm = screwCountsPerMm(axis);
  const countsAt = (mm: number): number => Math.round(screwCountsAtZero(axis) + mm * countsPerMm);
  // The search must be able to stop between the flag and the soft limit.
  const stoppableMmPerS = Math.sqrt(axis.feed.accelerationMmPerS2 * (BEYOND_MM.softLimit - BEYOND_MM.homeFlag));
  return {
    ...moverVariables(axis, countsPerMm),
    13: countsAt(axis.maxMm + BEYOND_MM.softLimit),
    14: countsAt(axis.minMm - BEYOND_MM.softLimit),
    22: (0.5 * axis.velocityMmPerS * countsPerMm) / 1000,
    23: (-Math.min(stoppableMmPerS, axis.velocityMmPerS) * countsPerMm) / 1000,
  };
}

/** Its output is integrated, so its proportional gain acts as the loop's ki, its damping as kp and its integral as kii. */
function laserVariables(axis: PmacAxis, { laser, periodSeconds }: PmacMachine): Record<number, number> {
  const mover = moverVariables(axis, 1 / laser.resolutionMm);
  const { piezo, gains, cascadeGain = 1 } = axis;
  const voltsPerCount = (laser.resolutionMm * (piezo.maxVolts - piezo.minVolts)) / piezo.strokeMm;
  const bitsPerCount = (gains.ki * periodSeconds * voltsPerCount * piezoCountsPerVolt(axis)) / cascadeGain;
  const damping = gains.ki > 0 ? Math.round((128 * gains.kp) / (gains.ki * periodSeconds)) : 0;
  const integral = gains.ki > 0 ? Math.round((WORD * gains.kii * periodSeconds) / gains.ki) : 0;
  const gain = Math.round((bitsPerCount * 2 ** 19) / mover[8]);
  return { ...mover, 2: 0x10f0 + axis.index, 30: gain, 31: damping, 32: damping, 33: integral, 34: 0 };
}

function piezoVariables(axis: PmacAxis): Record<number, number> {
  const { minVolts, maxVolts, restVolts } = axis.piezo;
  const reachVolts = Math.min(maxVolts - restVolts, restVolts - minVolts);
  return {
    ...{ 0: 1, 5: 0x3510 + 2 * axis.index, 6: 3, 11: 0, 15: 1000, 19: 10, 22: 200 },
    ...{ 30: ONE_STEP_A_COUNT, 31: 0, 32: 0 },
    69: Math.min(32_767, Math.floor((reachVolts / axis.amplifierGain) * DAC_BITS_PER_VOLT)),
  };
}

/** What a variable holds once this is assigned to it. Only the ranges that the emulator depends on are known. */
export function acceptedValue(variable: number, value: number): number {
  const ofMotor = variable >= 100 && variable < 3300 ? variable % 100 : -1;
  const ofSystem = variable >= 5100 && variable < 6700 ? variable % 100 : -1;
  const within = (low: number, high: number, step = 1): number => {
    if (value < low || value > high) throw new CommandError(ERR.data);
    return Math.round(value / step) * step;
  };
  if (variable === 3 || variable === 4 || variable === 6 || variable === 9 || ofMotor === 6) return within(0, 3);
  if (variable === 5049 || ofSystem === 94 || ofSystem === 95) return within(0, WORD - 1);
  if (ofMotor >= 30 && ofMotor <= 35) return within(-WORD, WORD - 1);
  if (ofMotor >= 36 && ofMotor <= 39) return within(-2, 2, 2 ** -22);
  return value;
}
