// What shapes the moves that follow.
import { type Mode, MODES } from "../axes.js";
import { defineDirective, defineRecord, someOf } from "./definition.js";
import { given, onAxes } from "./traits.js";

const PLANNING = { needs: {}, preliminary: true, session: "planning" } as const;

export const mode = defineDirective({
  op: "mode",
  fields: ({ mode }) => ({ mode }),
  traits: () => ({ ...PLANNING, sets: ["mode"] }),
  syntax: {
    name: "set mode",
    summary: "Choose how moves use the screw and the piezo: both at once, one after the other, or one alone",
    example: "set mode sequential",
    choices: MODES,
  },
  record: ({ choice }, state) => ({ mode: (state.mode = choice as Mode) }),
});

/** G61.1, G61 and G64. With no tolerance, blending keeps within the machine's own. */
export const path = defineRecord({
  op: "path",
  fields: ({ z, positive }) => ({
    control: z.enum(["exact-stop", "exact-path", "blend"]),
    toleranceMm: positive.optional(),
  }),
  traits: () => ({ ...PLANNING, sets: ["path"], timing: "at-speed" }),
});

export const limits = defineDirective({
  op: "limits",
  fields: ({ axes, positive }) => ({
    axes,
    velocityMmPerS: positive.optional(),
    accelerationMmPerS2: positive.optional(),
    jerkMmPerS3: positive.optional(),
  }),
  traits: ({ axes, velocityMmPerS, accelerationMmPerS2, jerkMmPerS3 }) => ({
    ...PLANNING,
    sets: onAxes({ axes }, "limits", given({ velocityMmPerS, accelerationMmPerS2, jerkMmPerS3 })),
    needs: (accelerationMmPerS2 ?? jerkMmPerS3) ? { ramps: "limit acceleration or jerk" } : {},
  }),
  syntax: {
    name: "set limits",
    summary: "Keep the moves that follow below the machine's own limits",
    example: "set limits X velocity=5mm/s acceleration=50mm/s2",
    axes: true,
    arguments: [
      { name: "velocity", summary: "Highest speed", dimension: "speed" },
      { name: "acceleration", summary: "Highest acceleration", dimension: "acceleration" },
      { name: "jerk", summary: "Highest jerk", dimension: "jerk" },
    ],
  },
  record(call) {
    const { velocity, acceleration, jerk } = someOf(call);
    return { axes: call.axes, velocityMmPerS: velocity, accelerationMmPerS2: acceleration, jerkMmPerS3: jerk };
  },
});
