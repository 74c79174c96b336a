// The types of a record's fields. A definition is handed these, so that zod loads only when an IR file is read.
import { z } from "zod";
import { AXES, MODES } from "../axes.js";

const number = z.number();
const axis = z.enum(AXES);

export const FIELDS = {
  z,
  number,
  positive: number.positive(),
  nonNegative: number.nonnegative(),
  index: z.int().nonnegative(),
  point: z.strictObject({ x: number, y: number, z: number }),
  mode: z.enum(MODES),
  axis,
  /** Absent means every axis of the machine. */
  axes: z.array(axis).min(1).optional(),
  /** By its number, or by its name in the machine file. */
  digitalOutput: z.union([z.int().nonnegative(), z.string().min(1)]),
};
