import { formatLength } from "../../lang/units.js";
import { AXIAL_SHARE } from "../../models/cutting.js";
import { eachCut, lighterCut } from "../machining.js";
import type { Rule } from "../rule.js";

export const piezoStrokeExceeded: Rule = {
  name: "piezo-stroke-exceeded",
  severity: "error",
  safety: false,
  summary: "A cut bends the tool holder further than the piezo can make up",
  explanation: `The cutting force deflects the piezo and the hinge, and the servo extends the piezo by the same
    distance to keep the depth of cut. It may use up to the axis's fine_range for that, because the rest of the stroke
    is needed for the screw's errors. If the piezo runs out of stroke, the run ends with the fault piezo-saturated.`,
  bad: "set cutting material=SM45C depth=1.5mm feed=0.3mm/rev\nG1 X1 F60\nM2",
  good: "set cutting material=SM45C depth=0.5mm feed=0.3mm/rev\nG1 X1 F60\nM2",

  start: ({ machine, report }) =>
    eachCut(machine, ({ record, forces, holder, axis: { name, fineRangeMm } }) => {
      const yieldMm = 1000 * AXIAL_SHARE * forces.mainN * (1 / holder.piezoNPerM + 1 / holder.hingeNPerM);
      if (yieldMm <= fineRangeMm) return;
      report(record, {
        word: "depth",
        size: yieldMm,
        message: `The cut pushes the tool back by ${formatLength(yieldMm)}, but the ${name} piezo can make up ${formatLength(fineRangeMm)}.`,
        hint: lighterCut(record, yieldMm / fineRangeMm),
      });
    }),
};
