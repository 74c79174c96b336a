import type { Axis } from "../lang/ir.js";
import type { Machine } from "../machine/machine.js";
import type { ErrorMap } from "../models/error-map.js";
import type { HysteresisModel } from "../models/hysteresis.js";
import type { Matrix } from "../models/linear-system.js";
import type { Ellipse } from "../models/nonlinearity.js";

interface Measured {
  /** The axis that was measured, where the table says. */
  axis?: Axis;
}

export interface HysteresisTable extends Measured {
  kind: "hysteresis";
  model: HysteresisModel;
}

export interface ErrorMapTable extends Measured {
  kind: "errormap";
  map: ErrorMap;
}

export interface NonlinearityTable extends Measured {
  kind: "nonlinearity";
  ellipse: Ellipse;
  /** The signals' amplitude, by which a table of another interferometer is known. */
  radius: number;
  /** The figure turns clockwise as the axis moves toward +. */
  clockwise: boolean;
}

interface DecouplingTable {
  kind: "leveling";
  /** A row for each piezo of the leveling table: its volts for a millimetre of height, and a radian of pitch and roll. */
  decoupling: Matrix;
}

export interface LearnedTable {
  kind: "learned";
  /** X, Y and Z, to add to each of the planner's samples. */
  trimsMm: Float32Array;
  /** X, Y and Z of the plan that it was learned on, at some of those samples. */
  checkpointsMm: Float64Array;
  /** A digest of the gains, modes and compensation that it was learned with. */
  settings: string;
  /** The machine's values and the corrections that it was learned with, by name. A table of version 1 has none. */
  conditions?: Record<string, string | number>;
  /** From version 3: what ties it to the program, whatever the planner. */
  anchors?: {
    /** A digest of the moves and the limits. */
    program: string;
    /** At each checkpoint: the move's number, the distance into it, and the ticks of rest at its end. */
    places: Float64Array;
  };
  /** Lint has carried it over to a plan of other timing, and found that it serves this share of that plan. */
  retimedShare?: number;
  /** Lint has found that it was learned when an S word that changed nothing still stopped the tool. */
  everySpeedWord?: boolean;
}

export interface PointsTable {
  kind: "points";
  points: number;
  /** X, Y and Z, where the file has them. */
  columnsMm: (Float64Array | undefined)[];
}

export type Table = HysteresisTable | ErrorMapTable | NonlinearityTable | LearnedTable | DecouplingTable | PointsTable;

/** The tables that a program's `load` directives name, read and checked before any motion. */
export type Tables = ReadonlyMap<string, Table>;

export function tableKey(record: { table: Table["kind"]; path: string }): string {
  return `${record.table}:${record.path}`;
}

/** The paths that they were read from, as the program writes them. */
export function tablePaths(tables: Tables): string[] {
  return [...tables].map(([key, { kind }]) => key.slice(kind.length + 1));
}

/** The table that a `load` record names. Lint has read them all, so a missing one is a bug. */
export function tableOf<Kind extends Table["kind"]>(
  tables: Tables,
  kind: Kind,
  path: string,
): Extract<Table, { kind: Kind }> {
  const table = tables.get(tableKey({ table: kind, path }));
  if (table?.kind !== kind) throw new Error(`The ${kind} table ${path} was not read before the run.`);
  return table as Extract<Table, { kind: Kind }>;
}

/** A learned table before version 3 fits only the samples that it was learned on, and no chords were fitted then. */
export function machineFor(tables: Tables, machine: Machine): Machine {
  const older = [...tables.values()].some((table) => table.kind === "learned" && !table.anchors);
  return older ? { ...machine, fitsChords: false } : machine;
}

export function hasTable(tables: Tables, kind: Table["kind"]): boolean {
  return [...tables.values()].some((table) => table.kind === kind);
}
