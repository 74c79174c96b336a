// Opens the simulator or a rig module, for the command line, the library, experiments and sessions alike.
import { openSimulator, type Simulator } from "./drivers/sim/simulator.js";
import { openUserRig } from "./drivers/user-rig.js";
import type { RigKind } from "./lint/rule.js";
import type { Machine } from "./machine/machine.js";
import type { OpenRig, Rig } from "./runtime/rig.js";

export const DEFAULT_SEED = 1;

export interface RigOptions {
  seed?: number;
  /** For the kind `module`. */
  openRig?: OpenRig;
}

export async function openTickRig(machine: Machine, kind: RigKind, options: RigOptions): Promise<Rig> {
  const { seed = DEFAULT_SEED, openRig } = options;
  if (kind === "sim") return openSimulatedStage(machine, seed);
  if (!openRig) throw new Error("The job is for a rig module, which was not given.");
  const axes = machine.axes.map(({ name }) => name);
  return openUserRig(openRig, { axes, periodSeconds: machine.periodSeconds, seed });
}

export async function openSimulatedStage(machine: Machine, seed: number): Promise<Simulator> {
  const { airLog } = machine.simulation;
  return openSimulator(machine, seed, airLog && (await import("./calibrate/air-log.js")).readAirLog(airLog.path));
}
