// What the rules about cutting and leveling share.
import type { IrRecord, RecordOf } from "../lang/ir.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { type Holder, REFERENCE_HOLDER } from "../machine/machining.js";
import { type CutForces, cutForces } from "../models/cutting.js";
import { significant, significantBelow } from "../models/digits.js";
import { POSE_NAMES } from "../models/table-pose.js";
import type { Checks } from "./rule.js";

/** An empty table declares the reference one. */
export const WITH_TABLE = { "mprog.toml": "[leveling]\n" };

export interface HeldCut {
  record: RecordOf<"cutting">;
  forces: CutForces;
  holder: Holder;
  axis: AxisSpec;
}

/** Checks each `set cutting` on an axis that the machine has. */
export function eachCut(machine: Machine, check: (cut: HeldCut) => void): Checks {
  return {
    cutting(record) {
      const axis = machine.axes.find(({ name }) => name === record.axis);
      if (axis) check({ record, axis, forces: cutForces(record), holder: machine.holder ?? REFERENCE_HOLDER });
    },
  };
}

/** Checks the first line that needs the leveling table. */
export function firstTableUse(check: (record: IrRecord) => void | Promise<void>): Checks {
  let used = false;
  const once = (record: IrRecord): void | Promise<void> => {
    if (used) return;
    used = true;
    return check(record);
  };
  return {
    enable: (record) => (record.feature === "leveling" ? once(record) : undefined),
    expect: (record) => (POSE_NAMES.some((name) => name === record.metric) ? once(record) : undefined),
  };
}

/** What the program has switched on so far. Give it every record that is not a move. */
export class MachiningSettings {
  cut: RecordOf<"cutting"> | undefined;
  leveling: RecordOf<"enable"> | undefined;

  apply(record: IrRecord): void {
    if (record.op === "cutting") this.cut = record;
    if (record.op === "enable" && record.feature === "leveling") this.leveling = record;
    if (record.op === "disable" && record.feature === "cutting") this.cut = undefined;
    if (record.op === "disable" && record.feature === "leveling") this.leveling = undefined;
  }
}

export function newtons(forceN: number): string {
  return `${significant(forceN, 4)} N`;
}

/** Force grows in step with depth and with feed, so either can be scaled to fit. Both figures are rounded down. */
export function lighterCut({ depthMm, feedMmPerRev }: RecordOf<"cutting">, excess: number): string {
  const fitting = (mm: number): number => significantBelow(mm / excess, 3);
  return `Take a lighter cut: at most depth=${fitting(depthMm)}mm, or feed=${fitting(feedMmPerRev)}mm/rev. Change the moves to match, since this line only describes them.`;
}
