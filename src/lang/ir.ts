// The IR's types, which come from the definitions in `directives`.
import type { Axis, Mode } from "./axes.js";
import { DEFINITIONS } from "./directives/list.js";
import type { Traits } from "./directives/traits.js";

export { AXES, type Axis, type Mode } from "./axes.js";
export const IR_HEADER = { format: "mprog-ir", version: 1 } as const;

export type IrRecord = NonNullable<(typeof DEFINITIONS)[number]["types"]>["record"];
export type RecordOf<Op extends IrRecord["op"]> = Extract<IrRecord, { op: Op }>;
export type Motion = RecordOf<"rapid" | "line" | "arc" | "spline" | "asphere">;
/** The moves whose feed is their speed along the path. */
export type PathFeed = RecordOf<"line" | "arc" | "spline">;
export type Point = Motion["to"];
/** X, Y and Z. */
export type Vector = [number, number, number];

export function vectorOf({ x, y, z }: Point): Vector {
  return [x, y, z];
}

const TRAITS = new Map(DEFINITIONS.map(({ op, traits }) => [op, traits]));

export function traitsOf(record: IrRecord): Traits {
  return TRAITS.get(record.op)!(record);
}

/** How long it takes is not known beforehand, so the plan cannot run past it. */
export function isWait(record: IrRecord): boolean {
  return traitsOf(record).timing === "wait";
}

export function isMotion(record: IrRecord): record is Motion {
  const { op } = record;
  return op === "line" || op === "rapid" || op === "arc" || op === "spline" || op === "asphere";
}

/** Whether the next record is more of the same written move, so that no mode stops the tool between them. */
export function continues(motion: Motion): boolean {
  return motion.op === "spline" && motion.continues === true;
}

/** Whether a directive concerns an axis: one that names none concerns them all. */
export function concerns(record: { axes?: readonly Axis[] }, axis: Axis): boolean {
  return record.axes?.includes(axis) ?? true;
}

/** A `move` has a mode of its own. Any other motion takes the one that `set mode` left. */
export function modeOf(motion: Motion, standing: Mode): Mode {
  return (motion.op === "line" && motion.mode) || standing;
}

/** The piezo stands still in `coarse` mode, and in `sequential` mode until the screw has arrived. */
export function piezoWorksIn(mode: Mode, moving: boolean): boolean {
  return mode !== "coarse" && !(mode === "sequential" && moving);
}
