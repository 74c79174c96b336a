// What the controller may know of a machine: its limits and nominal values. What only the simulator knows is in
// `simulation`, and only src/drivers/sim reads that.
import type { Diagnostic, Span } from "../lang/diagnostic.js";
import type { Axis } from "../lang/ir.js";
import type { Tool } from "../lang/program.js";
import type { AxisSpec } from "./axis.js";
import type { DeviceSpec } from "./devices.js";
import type { Holder, LevelingTable } from "./machining.js";
import type { Outputs } from "./outputs.js";
import type { LintSettings } from "./sections/lint.js";
import type { Tolerances } from "./sections/tolerances.js";
import type { Simulation } from "./simulation.js";

export type { AxisSpec, Gains, MotionLimits, Piezo, PiezoMode, Screw } from "./axis.js";

export const TABLE_KINDS = ["hysteresis", "errormap", "nonlinearity"] as const;

/** A table that is in force from the start of every program. */
export interface MachineTable {
  kind: (typeof TABLE_KINDS)[number];
  axis: Axis;
  /** Absolute. */
  path: string;
  /** Where the machine file names it. */
  locate(this: void): Span & Pick<Diagnostic, "sourceText">;
  /** What the file will hold, if it is yet to be written. */
  text?: string;
}

export interface Machine {
  name: string;
  /** The machine file, unless this is the reference machine. */
  file?: string;
  /** As the file says. `bench` and `pmac` are older spellings of `devices`. */
  rig: "sim" | "devices" | "bench" | "pmac";
  /** None on a simulated machine. */
  devices: readonly DeviceSpec[];
  periodSeconds: number;
  /** Whole ticks between a command and its effect. */
  delayTicks: number;
  pathToleranceMm: number;
  /** Whether a run of short lines may be planned as one smooth curve. */
  fitsChords: boolean;
  /** Lint warns of an arc whose two radii differ by more. */
  arcToleranceMm: number;
  laser: { wavelengthNm: number; passes: number; resolutionMm: number };
  axes: readonly AxisSpec[];
  tables: readonly MachineTable[];
  tools: ReadonlyMap<number, Tool>;
  outputs: Outputs;
  simulation: Simulation;
  tolerances?: Tolerances;
  lint?: LintSettings;
  holder?: Holder;
  leveling?: LevelingTable;
}

export function withAxes(machine: Machine, change: (axis: AxisSpec, slot: number) => Partial<AxisSpec>): Machine {
  return { ...machine, axes: machine.axes.map((axis, slot) => ({ ...axis, ...change(axis, slot) })) };
}
