import { MOST_CORRECTION } from "../../models/surface/correction.js";
import { ANY, type ArgumentSpec, defineRecord, FROM_ZERO } from "./definition.js";
import { MOTION } from "./moves.js";

export const ASPHERE_ORDERS = 20;
export const FORBES_TERMS = 30;

function series(letter: string, first: number, length: number, summary: (n: number) => string): ArgumentSpec[] {
  return Array.from({ length }, (_, i) => ({ name: `${letter}${first + i}`, summary: summary(first + i), range: ANY }));
}

/** The tool's centre follows the offset curve, from where the move before left it to `to`, with X at `feed`. */
export const asphere = defineRecord({
  op: "asphere",
  fields({ z, point, number, positive, nonNegative }) {
    const formValues = z.array(number).min(4).max(MOST_CORRECTION.values);
    const departure = z.discriminatedUnion("kind", [
      z
        .strictObject({ kind: z.literal("correction"), innerMm: nonNegative, outerMm: positive, termsMm: formValues })
        .refine(({ innerMm, outerMm }) => innerMm < outerMm),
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
    return {
      to: point,
      vertex: point,
      curvaturePerMm: number,
      conic: number,
      /** Element i multiplies |x|^(i+1). */
      coefficients: z.array(number).max(ASPHERE_ORDERS),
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
    };
  },
  traits: () => MOTION,
  syntax: {
    name: "asphere",
    summary: "Feed straight to the start of a lens profile, and cut it in the XZ plane. Its vertex is the work origin",
    example: "asphere radius=20mm conic=-1 a4=1e-6 from=0mm to=5mm tool=1mm feed=1mm/s",
    text: { name: "file", required: false },
    arguments: [
      { name: "radius", summary: "Radius of curvature at the vertex", dimension: "length", range: ANY },
      { name: "conic", summary: "Conic constant", range: ANY },
      ...series("a", 1, ASPHERE_ORDERS, (order) => `Coefficient of order ${order}, for millimetres`),
      { name: "forbes", summary: "The kind of Forbes polynomial that q0 onward multiply", choices: ["qbfs", "qcon"] },
      { name: "norm", summary: "The normalising radius of the Forbes polynomials", dimension: "length" },
      ...series("q", 0, FORBES_TERMS, (m) => `Coefficient of Forbes polynomial ${m}, in millimetres`),
      { name: "shape", summary: "Mirrors the profile in Z if it has the other shape", choices: ["convex", "concave"] },
      { name: "surface", summary: "The surface's number in the Zemax or CODE V file", range: FROM_ZERO },
      { name: "from", summary: "Where the cut starts, in X from the vertex", dimension: "length", range: ANY },
      { name: "to", summary: "Where the cut ends, in X from the vertex", dimension: "length", range: ANY },
      { name: "tool", summary: "The tool's radius; 0 if left out", dimension: "length", range: FROM_ZERO },
      { name: "feed", summary: "The speed along X; the present F if left out", dimension: "speed" },
    ],
  },
});
