// What a session needs to plan anew after a stop, since the set points have by then run ahead of the machine.
import type { IrRecord, Point } from "../../../lang/ir.js";
import { byAxis, readingMm } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import { pointInTravel } from "../in-place.js";
import { COLUMN, type Trajectory } from "./trajectory.js";

/** The compensations that have taken effect. A record replaces the one before it that set the same thing. */
export class ActiveCompensations {
  private readonly byKey = new Map<string, IrRecord>();

  get records(): IrRecord[] {
    return [...this.byKey.values()];
  }

  onRecord(record: IrRecord): void {
    const key = JSON.stringify(record, ["op", "feature", "table", "path", "axes"]);
    this.byKey.delete(key);
    this.byKey.set(key, record);
  }
}

/**
 * The plan's place, for a controller that rests at these set points, near this tick. An axis that is within a reading of
 * the tick's keeps its exact place, so that no stop adds rounding to it.
 */
export function planAt(machine: Machine, commandedMm: Float64Array, trajectory: Trajectory, tick: number): Point {
  const [sensors, screws] = [byAxis(machine, "sensor"), byAxis(machine, "coarse")];
  const planMm = [0, 0, 0];
  for (const { index } of machine.axes) {
    const beyondMm = commandedMm[index] - trajectory.get(tick, COLUMN.sensor + index);
    const roundingMm = sensors[index] ? machine.laser.resolutionMm : readingMm(screws[index]!);
    planMm[index] = trajectory.get(tick, COLUMN.plan + index) + (Math.abs(beyondMm) > roundingMm ? beyondMm : 0);
  }
  return pointInTravel(machine, planMm);
}
