import type { RecordOf } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { Clearance, radialRangeMm } from "../../models/asphere.js";
import { canBeCut } from "../../runtime/planner/asphere-curve.js";
import type { Rule } from "../rule.js";

const STEPS = 200;

/** How deep a straight move goes into the part of the surface that the cut makes, and how deep it starts. */
function depthsMm(
  fromMm: Float64Array,
  toMm: Float64Array,
  cut: RecordOf<"asphere">,
): [deepest: number, first: number] {
  const clearance = new Clearance(cut);
  const [innerMm, outerMm] = radialRangeMm(cut);
  const { x, y, z } = cut.vertex;
  let [deepestMm, depthMm] = [0, 0];
  // Backward, since the nearest point of the surface is known at the end.
  for (let step = 1; step <= STEPS; step++) {
    const along = (i: number): number => toMm[i] + ((fromMm[i] - toMm[i]) * step) / STEPS;
    clearance.radialMm = Math.hypot(along(0) - x, along(1) - y);
    clearance.heightMm = along(2) - z;
    clearance.evaluate();
    const { radialMm } = clearance.nearest;
    depthMm = radialMm >= innerMm && radialMm <= outerMm ? -clearance.gapMm : 0;
    deepestMm = Math.max(deepestMm, depthMm);
  }
  return [deepestMm, depthMm];
}

const CUT = "asphere radius=-5mm from=1mm to=0mm tool=1mm feed=2mm/s";

export const leadInGouges: Rule = {
  name: "lead-in-gouges",
  severity: "warning",
  summary: "The straight feed to an asphere's start passes through its surface",
  explanation: `An asphere begins with a straight feed move from wherever the tool is to the start of the cut. If the
    last pass ended at the vertex of a convex part, that move runs under the finished surface and spoils it. The part
    turns about its Z axis, so the surface on the far side of the axis is checked too.

    There is no warning if the tool is already inside the surface, as in a draft program that has no approach yet.`,
  bad: `G0 Z1\n${CUT}\nM2`,
  good: `G0 X1.2 Z1\n${CUT}\nM2`,

  start({ machine: { pathToleranceMm }, move, report }) {
    const lineFromMm = new Float64Array(3);
    let lineCount = NaN;
    return {
      line() {
        for (let i = 0; i < 3; i++) lineFromMm[i] = move.fromMm[i];
        lineCount = move.count;
      },
      asphere(record) {
        if (lineCount !== move.count - 1 || !canBeCut(move.fromMm, record)) return;
        const [deepestMm, firstMm] = depthsMm(lineFromMm, move.fromMm, record);
        if (deepestMm <= pathToleranceMm || firstMm > pathToleranceMm) return;
        report(record, {
          size: deepestMm,
          message: `The feed to the start of the cut takes the tool ${formatLength(deepestMm)} into the surface.`,
          hint: "Before this line, lift the tool clear and move it over the start of the cut.",
        });
      },
    };
  },
};
