import { concerns, type IrRecord, isMotion, isWait } from "../../lang/ir.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { initialTuning, retune, type Tuning } from "../../runtime/servo/tuning.js";
import { controllerOf } from "./loop.js";

export interface TuningInForce {
  axis: AxisSpec;
  tuning: Tuning;
  /** The last directive that changed it, unless it is the machine's own. */
  setBy?: IrRecord;
}

function loopKey({ axis, tuning }: TuningInForce): string {
  return JSON.stringify([axis.name, controllerOf(tuning), tuning.coarseGains, tuning.feedback]);
}

/** Follows each axis's loops, without their feedforward, through a program. Directives with no time between them count as one change. */
export class TuningTracker {
  /** There is something to `take`. */
  changed = true;
  private readonly axes: TuningInForce[];
  private readonly taken = new Set<string>();

  constructor(machine: Machine) {
    this.axes = machine.axes.map((axis) => ({ axis, tuning: initialTuning(axis) }));
  }

  onRecord(record: IrRecord): void {
    this.axes.forEach((old, i) => {
      if ("axes" in record && !concerns(record, old.axis.name)) return;
      const next = { axis: old.axis, tuning: retune(old.tuning, record, old.axis), setBy: record };
      if (next.tuning === old.tuning || loopKey(next) === loopKey(old)) return;
      this.axes[i] = next;
      this.changed = true;
    });
  }

  /** For when time passes: the loops in force that have not been taken before. */
  take(): TuningInForce[] {
    this.changed = false;
    return this.axes.filter((it) => !this.taken.has(loopKey(it)) && this.taken.add(loopKey(it)));
  }
}

/** Every tuning that a program runs with. */
export function tuningsOf(records: Iterable<IrRecord>, machine: Machine): TuningInForce[] {
  const tracker = new TuningTracker(machine);
  const tunings: TuningInForce[] = [];
  for (const record of records) {
    if (!isMotion(record) && record.op !== "dwell" && !isWait(record)) tracker.onRecord(record);
    else if (tracker.changed) tunings.push(...tracker.take());
  }
  return [...tunings, ...tracker.take()];
}
