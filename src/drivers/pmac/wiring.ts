// How a machine's axes lie on a Turbo PMAC's motors. The driver and its emulator both go by this.
import type { AxisSpec, Machine } from "../../machine/machine.js";
import type { PmacSpec } from "./definition.js";

export const ROLES = ["laser", "screw", "piezo"] as const;
export type Role = (typeof ROLES)[number];

/** The controller's axis letters for the machine's X, Y and Z. A piezo's is in volts; the others are in millimetres. */
export const LETTERS: Record<Role, string> = { laser: "XYZ", screw: "UVW", piezo: "ABC" };

export type PmacAxis = AxisSpec & { motors: Record<Role, number>; amplifierGain: number; cascadeGain?: number };

export interface PmacMachine extends Machine {
  pmac: PmacSpec["settings"];
  axes: readonly PmacAxis[];
}

export function asPmacMachine({ settings, sensor, coarse, piezo }: PmacSpec, machine: Machine): PmacMachine {
  const axes = piezo.map((axis, i) => ({
    ...axis,
    motors: { laser: +sensor[i].channel, screw: +coarse[i].channel, piezo: +axis.channel },
  }));
  return { ...machine, pmac: settings, axes };
}
