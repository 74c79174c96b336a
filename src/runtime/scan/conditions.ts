// What the records before a scan have left in force, as far as it shapes the scan.
import { type Axis, concerns, type IrRecord, type Mode } from "../../lang/ir.js";
import { SETTLE_DEFAULTS } from "../../lang/directives/checks.js";
import { byAxis } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import { slowLoopOf } from "../../machine/slow-loop.js";
import { Limits } from "../planner/limits.js";
import { initialTuning, retuned, type Tuning } from "../servo/tuning.js";
import type { Tables } from "../tables.js";

/** Several periods of a piezo stage's ringing. A loop over links needs the usual `settle`'s time. */
const SERVO_SETTLED_SECONDS = 0.005;
/** Where no loop holds the point there is no error to wait for, so the stage is given this long to come to rest. */
const REST_SECONDS = 0.03;

export interface ScanSetup {
  machine: Machine;
  tables: Tables;
  /** The machine file's devices run the program, and not mprog's own servo. */
  onDevices: boolean;
  /** What a session's earlier commands have left in force. */
  settings?: readonly IrRecord[];
}

export class ScanConditions {
  readonly setup: ScanSetup;
  readonly limits: Limits;
  mode: Mode = "coupled";
  /** The last record of each kind that changes how long a move takes, in order. */
  readonly pace = new Map<string, IrRecord>();
  /** For each of the machine's axes. Only the handover is kept up to date. */
  tunings: Tuning[];
  private readonly openLoop = new Set<Axis>();

  constructor(setup: ScanSetup) {
    this.setup = setup;
    this.limits = new Limits(setup.machine);
    this.tunings = setup.machine.axes.map(initialTuning);
    for (const record of setup.settings ?? []) this.onRecord(record);
  }

  onRecord(record: IrRecord): void {
    if (record.op === "mode" || record.op === "limits") {
      if (record.op === "mode") this.mode = record.mode;
      else this.limits.apply(record);
      const kind = String([Object.keys(record), record.op === "limits" && record.axes]);
      this.pace.delete(kind);
      this.pace.set(kind, record);
    } else if (record.op === "handover") {
      this.tunings = retuned(this.setup.machine, this.tunings, record);
    } else if ((record.op === "enable" || record.op === "disable") && record.feature === "feedback") {
      for (const { name } of this.setup.machine.axes)
        if (concerns(record, name)) this.openLoop[record.op === "disable" ? "add" : "delete"](name);
    }
  }

  /** When a step has settled, unless the scan says otherwise. Only an axis that a loop holds can be waited for. */
  settled(): { axes: Axis[] | undefined; withinMm: number; forSeconds: number } {
    const { machine, onDevices } = this.setup;
    const [screws, piezos, sensors] = [byAxis(machine, "coarse"), byAxis(machine, "piezo"), byAxis(machine, "sensor")];
    const hasLoop = (i: number): boolean =>
      !onDevices || Boolean(piezos[i] && (sensors[i] ?? (piezos[i].ownLoop && !screws[i])));
    const held = machine.axes.filter(({ name, index }) => hasLoop(index) && !this.openLoop.has(name));
    if (held.length === 0 || this.mode === "coarse")
      return { axes: undefined, withinMm: Infinity, forSeconds: REST_SECONDS };
    const { resolutionMm } = onDevices ? slowLoopOf(machine) : machine.laser;
    const loopSeconds = onDevices ? SETTLE_DEFAULTS.forSeconds : SERVO_SETTLED_SECONDS;
    return {
      axes: held.map(({ name }) => name),
      withinMm: Math.max(SETTLE_DEFAULTS.withinMm, 2 * resolutionMm),
      forSeconds: held.length < machine.axes.length ? REST_SECONDS : loopSeconds,
    };
  }
}
