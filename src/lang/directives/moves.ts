// G0 to G5, and `move`.
import { MODES } from "../axes.js";
import { LIMITS } from "../limits.js";
import { defineRecord } from "./definition.js";
import type { Traits } from "./traits.js";

/** Lint has rules of its own for what a machine can follow. */
export const MOTION: Traits = { sets: [], needs: {} };

export const rapid = defineRecord({ op: "rapid", fields: ({ point }) => ({ to: point }), traits: () => MOTION });

export const line = defineRecord({
  op: "line",
  // `mode` is that of a `move` directive, for this move alone.
  fields: ({ point, positive, mode }) => ({ to: point, feed: positive, mode: mode.optional() }),
  traits: () => MOTION,
  syntax: {
    name: "move",
    summary: "Make one straight move in the given mode. It takes the same words as G1",
    example: "move fine X50nm F5um/s",
    choices: MODES,
  },
});

export const arc = defineRecord({
  op: "arc",
  fields: ({ z, point, positive }) => ({
    to: point,
    center: point.partial(),
    plane: z.enum(["xy", "zx", "yz"]),
    turns: z.int(),
    feed: positive,
  }),
  traits: () => MOTION,
});

/** A rational Bézier curve at the height of `to`. A NURBS is one of these for each span between its knots. */
export const spline = defineRecord({
  op: "spline",
  fields: ({ z, point, number, positive }) => ({
    to: point,
    points: z
      .array(z.strictObject({ x: number, y: number, weight: positive.optional() }))
      .min(3)
      .max(LIMITS.splineOrder),
    /** The next record is more of the same curve. */
    continues: z.literal(true).optional(),
    /** From cutter compensation: the tool runs this far to the left of the curve, over this part of its parameter. */
    offsetMm: number.optional(),
    range: z.tuple([number, number]).optional(),
    feed: positive,
  }),
  traits: () => MOTION,
});
