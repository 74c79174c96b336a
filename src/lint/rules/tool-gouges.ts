import { formatLength } from "../../lang/units.js";
import { gouges, largestToolMm, withinDomain } from "../../models/asphere.js";
import type { Rule } from "../rule.js";

/** To four figures, and downward, so that the radius in the hint does fit. */
function roundedDown(lengthMm: number): number {
  const unitMm = 10 ** (Math.floor(Math.log10(lengthMm)) - 3);
  return Number(((Math.ceil((lengthMm / unitMm) * (1 - 1e-9)) - 1) * unitMm).toPrecision(4));
}

export const toolGouges: Rule = {
  name: "tool-gouges",
  severity: "error",
  safety: true,
  summary: "The tool is too large for a concave part of an asphere",
  explanation: `A round tool can follow a concave surface only if the tool's radius is less than the surface's radius
    of curvature. A larger tool that touches the surface at one place cuts into it at another. The limit is the
    smallest concave radius between from= and to=. It is lower still if the distance from the surface to the axis,
    along the normal, is less than that, because the tool would then reach the opposite wall.

    A positive radius= is concave. If the part is meant to be convex, add shape=convex.`,
  bad: "asphere radius=4mm from=2mm to=0mm tool=5mm feed=0.5mm/s\nM2",
  good: "asphere radius=4mm from=0.5mm to=0mm tool=1mm feed=0.5mm/s\nM2",

  start({ report }) {
    return {
      asphere(record) {
        if (!withinDomain(record) || !gouges(record)) return;
        const largestMm = largestToolMm(record);
        const tool = `A tool of radius ${formatLength(record.toolRadiusMm)} would gouge`;
        const convex = "If the surface should be convex, write shape=convex.";
        report(record, {
          word: "tool",
          ...(largestMm > 0
            ? {
                message: `${tool}: the tightest concave radius here is ${formatLength(largestMm)}.`,
                hint: `The largest tool that fits is tool=${roundedDown(largestMm)}mm. Mount a smaller tool; do not only change the number. ${convex}`,
              }
            : {
                message: `${tool}: the surface comes to a hollow point at its vertex.`,
                hint: `No round tool reaches that point. If the part allows, end the cut short of it. ${convex}`,
              }),
        });
      },
    };
  },
};
