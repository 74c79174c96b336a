import { ANY, type ArgumentSpec, defineRecord, FROM_ZERO, type Syntax } from "./definition.js";
import { MOTION } from "./moves.js";

const COUNT = { required: true, range: [1, Infinity] } as const;
const EXTENT = { dimension: "length", required: true, range: ANY } as const;

const COMMON: ArgumentSpec[] = [
  { name: "dwell", summary: "How long each point is measured", dimension: "time", required: true },
  { name: "motion", summary: "Stop on each point (the default), or cross it at speed", choices: ["step", "fly"] },
  { name: "trigger", summary: "The digital output that rises as each window opens", output: true, range: FROM_ZERO },
  { name: "within", summary: "A step has settled once its error is this small", dimension: "length" },
  { name: "for", summary: "For how long the error must stay that small", dimension: "time", range: FROM_ZERO },
];

function pattern(kind: string, what: string, example: string, own: ArgumentSpec[]): Syntax {
  const subject = kind === "points" ? { text: { name: "file", required: true } } : { axes: true };
  const [name, summary] = [`scan ${kind}`, `Visit ${what}, and return`];
  return { name, summary, example: `${name} ${example}`, ...subject, arguments: [...own, ...COMMON] };
}

/** It starts and ends at `from`. Its axes are those of a work system that is turned about Z by `rotationDeg`. */
export const scan = defineRecord({
  op: "scan",
  fields({ z, point, number, positive, nonNegative, index, axis, digitalOutput }) {
    const [count, axes] = [z.int().positive(), z.tuple([axis, axis])];
    return {
      /** Among the program's scans, from 0. */
      number: index,
      from: point,
      rotationDeg: number.optional(),
      pattern: z.discriminatedUnion("kind", [
        z.strictObject({
          kind: z.literal("grid"),
          axes,
          widthMm: number,
          heightMm: number,
          columns: count,
          rows: count,
          order: z.enum(["raster", "snake"]),
        }),
        z.strictObject({ kind: z.literal("line"), axes: z.tuple([axis]), lengthMm: number, points: count }),
        z.strictObject({ kind: z.literal("spiral"), axes, radiusMm: positive, spacingMm: positive }),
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
      firstPoint: index.optional(),
    };
  },
  traits: () => MOTION,
  syntax: [
    pattern(
      "grid",
      "a grid of points that starts where the tool stands, in rows along the first axis",
      "X Y width=100um height=50um columns=101 rows=51 dwell=2ms motion=fly order=snake",
      [
        { name: "width", summary: "From the first column to the last, along the first axis", ...EXTENT },
        { name: "height", summary: "From the first row to the last, along the second axis", ...EXTENT },
        { name: "columns", summary: "The points in a row", ...COUNT },
        { name: "rows", summary: "The number of rows", ...COUNT },
        { name: "order", summary: "Every row the same way (the default), or to and fro", choices: ["raster", "snake"] },
      ],
    ),
    pattern("line", "one row of points that starts where the tool stands", "X length=1mm points=101 dwell=10ms", [
      { name: "length", summary: "From the first point to the last", ...EXTENT },
      { name: "points", summary: "The number of points", ...COUNT },
    ]),
    pattern("spiral", "points on a spiral around where the tool stands", "X Y radius=20um spacing=0.5um dwell=1ms", [
      { name: "radius", summary: "The radius of the area to cover", dimension: "length", required: true },
      {
        name: "spacing",
        summary: "Between turns, and between points",
        dimension: "length",
        required: true,
      },
    ]),
    pattern("points", "the positions in a table with columns X, Y or Z", '"sites.csv" dwell=100ms', []),
  ],
});
