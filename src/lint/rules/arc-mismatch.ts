import { formatLength } from "../../lang/units.js";
import { radiusMismatchMm } from "../../runtime/planner/geometry.js";
import { ROUNDING_MM } from "../../runtime/move-tracker.js";
import type { Rule } from "../rule.js";

export const arcMismatch: Rule = {
  name: "arc-mismatch",
  severity: "warning",
  summary: "An arc's two ends lie at different distances from its centre",
  explanation: `Coordinates rounded to a micrometre do not lie on one circle. The arc is run as a spiral that ends on the
    written point, so the path is off the circle by up to the difference of the radii. Have the CAM system write six
    decimals, or raise \`arc_tolerance\` under \`[path]\` in the machine file if the part allows it.`,
  bad: "G0 X1\nG3 X0.707 Y0.707 I-1 J0 F60\nM2",
  good: "G0 X1\nG3 X0.707107 Y0.707107 I-1 J0 F60\nM2",
  // A CAM system that rounds one arc rounds them all.
  maxShown: 3,

  start: ({ machine: { arcToleranceMm }, move, report }) => ({
    arc(record) {
      const mismatchMm = radiusMismatchMm(move.fromMm, record);
      const size = Math.abs(mismatchMm);
      if (size <= arcToleranceMm + ROUNDING_MM) return;
      report(record, {
        size,
        message:
          `The arc ends ${formatLength(size)} ${mismatchMm > 0 ? "outside" : "inside"} its circle, ` +
          `past the tolerance of ${formatLength(arcToleranceMm)}.`,
        hint: "Write the end and the centre with more decimals.",
      });
    },
  }),
};
