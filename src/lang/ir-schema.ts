// The IR's records. Lengths are millimetres in machine coordinates and `feed` is mm/min; other names carry their unit.
import { z } from "zod";
import { MOST_CORRECTION } from "../models/surface/correction.js";
import { AXES, MODES } from "./axes.js";
import { LIMITS } from "./limits.js";

const number = z.number();
const positive = z.number().positive();
const nonNegative = z.number().nonnegative();
const point = z.strictObject({ x: number, y: number, z: number });
const mode = z.enum(MODES);
/** Absent means every axis of the machine. */
const axes = z.array(z.enum(AXES)).min(1).optional();

/** By its number, or by its name in the machine file. */
const digitalOutput = z.union([z.int().nonnegative(), z.string().min(1)]);

const origin = {
  sourceLine: z.int().positive(),
  /** Only for a line in another file than the program's own, relative to the program. */
  sourceFile: z.string().optional(),
};

const formValues = z.array(number).min(4).max(MOST_CORRECTION.values);
const correction = z
  .strictObject({ kind: z.literal("correction"), innerMm: nonNegative, outerMm: positive, termsMm: formValues })
  .refine(({ innerMm, outerMm }) => innerMm < outerMm);

const departure = z.discriminatedUnion("kind", [
  correction,
  z.strictObject({ kind: z.enum(["qbfs", "qcon"]), normRadiusMm: positive, termsMm: z.array(number).max(40) }),
  z.strictObject({
    kind: z.literal("table"),
    innerMm: nonNegative,
    outerMm: positive,
    powers: z.enum(["even", "all"]),
    termsMm: z.array(number).min(1).max(64),
    uncertaintyMm: nonNegative,
  }),
]);

const motions = [
  z.strictObject({ op: z.literal("rapid"), to: point, ...origin }),
  // `mode` is that of a `move` directive, for this move alone.
  z.strictObject({ op: z.literal("line"), to: point, feed: positive, mode: mode.optional(), ...origin }),
  z.strictObject({
    op: z.literal("arc"),
    to: point,
    center: point.partial(),
    plane: z.enum(["xy", "zx", "yz"]),
    turns: z.int(),
    feed: positive,
    ...origin,
  }),
  // A rational Bézier curve at the height of `to`. A NURBS is one of these for each span between its knots.
  z.strictObject({
    op: z.literal("spline"),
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
    ...origin,
  }),
  // The tool's centre follows the offset curve, from where the move before left it to `to`, with X at `feed`.
  z.strictObject({
    op: z.literal("asphere"),
    to: point,
    vertex: point,
    curvaturePerMm: number,
    conic: number,
    /** Element i multiplies |x|^(i+1). */
    coefficients: z.array(number).max(20),
    /** Each adds to the sag. */
    departures: z.array(departure).max(5).optional(),
    /** With `load form`. The vertex has been moved in X by `shiftMm`; the rest is as in the table. */
    recut: z
      .strictObject({ table: z.string(), shiftMm: number, measuredMm: formValues, traces: z.array(z.string()) })
      .optional(),
    /** The contact point's first and last x, from the vertex. */
    fromMm: number,
    toMm: number,
    toolRadiusMm: nonNegative,
    feed: positive,
    ...origin,
  }),
] as const;

const count = z.int().positive();
const twoAxes = z.tuple([z.enum(AXES), z.enum(AXES)]);

// It starts and ends at `from`. Its axes are those of a work system that is turned about Z by `rotationDeg`.
const scan = z.strictObject({
  op: z.literal("scan"),
  /** Among the program's scans, from 0. */
  number: z.int().nonnegative(),
  from: point,
  rotationDeg: number.optional(),
  pattern: z.discriminatedUnion("kind", [
    z.strictObject({
      kind: z.literal("grid"),
      axes: twoAxes,
      widthMm: number,
      heightMm: number,
      columns: count,
      rows: count,
      order: z.enum(["raster", "snake"]),
    }),
    z.strictObject({ kind: z.literal("line"), axes: z.tuple([z.enum(AXES)]), lengthMm: number, points: count }),
    z.strictObject({ kind: z.literal("spiral"), axes: twoAxes, radiusMm: positive, spacingMm: positive }),
    // The path is relative to the program, and the file's coordinates count from `origin`.
    z.strictObject({ kind: z.literal("points"), path: z.string().min(1), origin: point }),
  ]),
  dwellSeconds: positive,
  motion: z.enum(["step", "fly"]),
  trigger: digitalOutput.optional(),
  /** What counts as settled, if not the machine's usual. */
  withinMm: positive.optional(),
  forSeconds: nonNegative.optional(),
  /** A restart leaves out the points before this one. */
  firstPoint: z.int().nonnegative().optional(),
  ...origin,
});

const planning = [
  z.strictObject({ op: z.literal("dwell"), seconds: nonNegative, ...origin }),
  z.strictObject({ op: z.literal("mode"), mode, ...origin }),
  // G61.1, G61 and G64. With no tolerance, blending keeps within the machine's own.
  z.strictObject({
    op: z.literal("path"),
    control: z.enum(["exact-stop", "exact-path", "blend"]),
    toleranceMm: positive.optional(),
    ...origin,
  }),
  z.strictObject({
    op: z.literal("limits"),
    axes,
    velocityMmPerS: positive.optional(),
    accelerationMmPerS2: positive.optional(),
    jerkMmPerS3: positive.optional(),
    ...origin,
  }),
] as const;

const compensations = [
  // A value that is given replaces the live sensor's.
  z.strictObject({
    op: z.literal("air"),
    model: z.enum(["edlen", "ciddor"]),
    celsius: number.optional(),
    pascals: positive.optional(),
    humidityPercent: nonNegative.optional(),
    ...origin,
  }),
  z.strictObject({ op: z.literal("thermal"), expansionPerK: number, ...origin }),
  z.strictObject({
    op: z.literal("load"),
    table: z.enum(["hysteresis", "errormap", "nonlinearity", "learned"]),
    axes,
    /** Relative to the program. */
    path: z.string().min(1),
    ...origin,
  }),
  z.strictObject({
    op: z.literal("enable"),
    feature: z.enum(["feedback", "feedforward", "leveling", "filters", "tones", "decoupling"]),
    axes,
    ...origin,
  }),
  z.strictObject({
    op: z.literal("disable"),
    feature: z.enum([
      ...["air", "thermal", "hysteresis", "errormap", "nonlinearity", "learned"],
      ...["lead", "notch", "lowpass", "feedback", "feedforward", "leveling", "cutting"],
      ...["filters", "tones", "decoupling", "pulses"],
    ] as const),
    axes,
    ...origin,
  }),
] as const;

const tuning = [
  // `kii`, per second squared, is a second integrator; the fine loop alone has one.
  z.strictObject({
    op: z.literal("pid"),
    axes,
    loop: z.enum(["fine", "coarse"]),
    kp: nonNegative.optional(),
    ki: nonNegative.optional(),
    kd: nonNegative.optional(),
    kii: nonNegative.optional(),
    ...origin,
  }),
  z.strictObject({ op: z.literal("lead"), axes, zeroHz: positive, poleHz: positive, ...origin }),
  z.strictObject({ op: z.literal("notch"), axes, frequencyHz: positive, widthHz: positive.optional(), ...origin }),
  z.strictObject({ op: z.literal("lowpass"), axes, cutoffHz: positive, ...origin }),
  z.strictObject({
    op: z.literal("handover"),
    axes,
    crawlMmPerS: positive.optional(),
    catchUpHz: positive.optional(),
    ...origin,
  }),
] as const;

const checks = [
  z.strictObject({
    op: z.literal("settle"),
    axes,
    withinMm: positive,
    forSeconds: nonNegative,
    timeoutSeconds: positive,
    ...origin,
  }),
  z.strictObject({ op: z.literal("mark"), name: z.string(), ...origin }),
  // `limit` is in seconds for `time`, in radians for `pitch` and `roll`, and otherwise in millimetres.
  z.strictObject({
    op: z.literal("expect"),
    metric: z.enum(["tracking", "contour", "position", "points", "time", "form", "height", "pitch", "roll"]),
    axes,
    limit: nonNegative,
    ...origin,
  }),
] as const;

const cutting = z.strictObject({
  op: z.literal("cutting"),
  /** The axis that sets the depth of cut. */
  axis: z.enum(AXES),
  /** Ks, in N/mm². */
  specificForceMpa: positive,
  depthMm: positive,
  feedMmPerRev: positive,
  speedMmPerS: positive.optional(),
  diameterMm: positive.optional(),
  efficiency: positive.max(1).optional(),
  ...origin,
});

const events = [
  z.strictObject({ op: z.literal("pause"), optional: z.boolean(), ...origin }),
  z.strictObject({ op: z.literal("spindle"), direction: z.enum(["cw", "ccw", "off"]), rpm: nonNegative, ...origin }),
  z.strictObject({ op: z.literal("coolant"), mist: z.boolean(), flood: z.boolean(), ...origin }),
  z.strictObject({ op: z.literal("tool"), number: z.int().nonnegative(), ...origin }),
  z.strictObject({ op: z.literal("message"), text: z.string(), ...origin }),
  // One that is synchronised acts as the next move starts, and any other at once.
  z
    .strictObject({
      op: z.literal("output"),
      kind: z.enum(["digital", "analog"]),
      output: z.int().nonnegative(),
      value: number,
      synchronised: z.boolean(),
      ...origin,
    })
    .refine(({ kind, value }) => kind === "analog" || value === 0 || value === 1, { path: ["value"], error: "0 or 1" }),
  z.strictObject({
    op: z.literal("pulses"),
    /** Counted with the program's scans, from 0. */
    number: z.int().nonnegative(),
    output: digitalOutput,
    everyMm: positive,
    widthSeconds: positive,
    /** After a restart: how much of the path that it covers was left out. */
    doneMm: nonNegative.optional(),
    ...origin,
  }),
] as const;

export const irRecordSchema = z.discriminatedUnion("op", [
  ...motions,
  scan,
  ...planning,
  ...compensations,
  ...tuning,
  ...checks,
  cutting,
  ...events,
]);
