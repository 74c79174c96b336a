// The IR's types. They come from the schema, but zod itself loads only when an IR file is read.
import type { z } from "zod";
import type { AXES, MODES } from "./axes.js";
import type { irRecordSchema } from "./ir-schema.js";

export { AXES, MODES } from "./axes.js";
export const IR_HEADER = { format: "mprog-ir", version: 1 } as const;

export type Axis = (typeof AXES)[number];
export type Mode = (typeof MODES)[number];
export type IrRecord = z.output<typeof irRecordSchema>;
export type RecordOf<Op extends IrRecord["op"]> = Extract<IrRecord, { op: Op }>;
export type Motion = RecordOf<"rapid" | "line" | "arc" | "spline" | "asphere">;
/** The moves whose feed is their speed along the path. */
export type PathFeed = RecordOf<"line" | "arc" | "spline">;
export type Point = Motion["to"];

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
