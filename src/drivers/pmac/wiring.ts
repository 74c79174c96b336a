// How a machine's axes lie on a Turbo PMAC's motors. The driver and its emulator both go by this.
import type { AxisSpec, Machine } from "../../machine/machine.js";
import type { PmacSpec } from "./definition.js";

export const ROLES = ["laser", "screw", "piezo"] as const;
export type MotorRole = (typeof ROLES)[number];

/** The controller's axis letters for the machine's X, Y and Z. A piezo's is in volts; the others are in millimetres. */
export const LETTERS: Record<MotorRole, string> = { laser: "XYZ", screw: "UVW", piezo: "ABC" };
export const DAC_BITS_PER_VOLT = 3276.7;
/** In PVT mode, counts per second times Ixx08 saturate here. */
export const PVT_SATURATION = 2 ** 28;

export interface PmacMotor {
  number: number;
  role: MotorRole;
  letter: string;
  axis: PmacAxis;
  /** For messages, as in "the X screw (motor 2)". */
  name: string;
}

export type PmacAxis = AxisSpec & { motors: Record<MotorRole, PmacMotor>; amplifierGain: number; cascadeGain?: number };

export interface PmacMachine extends Machine {
  pmac: PmacSpec["settings"];
  axes: readonly PmacAxis[];
  motors: readonly PmacMotor[];
}

export function asPmacMachine({ settings, sensor, coarse, piezo }: PmacSpec, machine: Machine): PmacMachine {
  const axes = piezo.map((axis) => ({ ...axis, motors: {} as PmacAxis["motors"] }));
  const motors = axes.flatMap((axis, slot) =>
    ROLES.map((role) => {
      const number = +{ laser: sensor, screw: coarse, piezo }[role][slot].channel;
      const name = `the ${axis.name} ${role} (motor ${number})`;
      return (axis.motors[role] = { number, role, letter: LETTERS[role][axis.index], axis, name });
    }),
  );
  return { ...machine, pmac: settings, axes, motors };
}

export function screwCountsPerMm({ screw }: PmacAxis): number {
  return screw.countsPerTurn / screw.leadMm;
}

/** The number of a motor's I-variable Ixxnn. */
export function ixx({ number }: PmacMotor, nn: number): number {
  return 100 * number + nn;
}

/** The number of the coordinate system's I-variable Isxnn. */
export function isx({ pmac }: PmacMachine, nn: number): number {
  return 5000 + 100 * pmac.system + nn;
}
