import { outsideDomain } from "../../lang/asphere.js";
import { withinDomain } from "../../models/asphere.js";
import { joinsUp } from "../../runtime/planner/asphere-curve.js";
import type { Rule } from "../rule.js";

/** A paraboloid of radius 10 mm, cut for 0.4 mm from its vertex, where the sag is 0.008 mm. */
function example(endZMm: number): string {
  const shape = '"curvaturePerMm":0.1,"conic":-1,"coefficients":[],"fromMm":0,"toMm":0.4,"toolRadiusMm":0';
  const place = `"to":{"x":0.4,"y":0,"z":${endZMm}},"vertex":{"x":0,"y":0,"z":0}`;
  return `{"format":"mprog-ir","version":1}\n{"op":"asphere",${place},${shape},"feed":30,"sourceLine":1}`;
}

export const brokenAsphere: Rule = {
  name: "broken-asphere",
  severity: "error",
  safety: true,
  summary: "An asphere in an IR file does not join the moves beside it, or reaches past the edge of its conic",
  explanation: `An asphere record in an IR file holds both a prescription and an end point. The tool must already be
    where the prescription starts, and the end point must be where the prescription ends, or the stage would jump. The
    compiler makes sure of both, so you see this error only if the IR was edited, or was written by another program.`,
  bad: example(0.009),
  good: example(0.008),

  start({ move, report }) {
    return {
      asphere(record) {
        if (!withinDomain(record)) {
          report(record, outsideDomain(record));
        } else if (!joinsUp(move.fromMm, record)) {
          report(record, {
            message: "The asphere does not start where the tool is, or does not end on its own end point.",
            hint: "Change the source and compile it again, rather than edit the IR.",
          });
        }
      },
    };
  },
};
