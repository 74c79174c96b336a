// Commissions the simulator or a rig module.
import type { RunExperiment } from "../calibrate/measurement.js";
import type { Machine } from "../machine/machine.js";
import type { Commissioned, Context, Keys, MeasuredTables } from "./context.js";
import { measureHysteresis } from "./hysteresis.js";
import { piezoKeys, screwKeys } from "./open-loop-keys.js";
import { measureScrew } from "./screw.js";

const SECONDS_FOR_AXIS = 92;

/** Machine time, roughly, for the confirmation and the progress bar. */
export function expectedSeconds({ axes }: Machine): number {
  return SECONDS_FOR_AXIS * axes.length;
}

export async function commission(run: RunExperiment, machine: Machine, { step }: Context): Promise<Commissioned> {
  const axes: Keys = {};
  const tables: MeasuredTables[number][] = [];
  for (const axis of machine.axes) {
    step(`hysteresis of ${axis.name}`);
    const piezo = await measureHysteresis(run, machine, axis);
    step(`screw of ${axis.name}`);
    const screw = await measureScrew(run, machine, axis);
    axes[axis.name] = { piezo: piezoKeys(piezo), screw: screwKeys(screw, screw.lostMotionMm) };
    tables.push(piezo.table, screw.table);
  }
  return { keys: { axis: axes }, tables, notMeasured: [] };
}
