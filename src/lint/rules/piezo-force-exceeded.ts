import { AXIAL_SHARE } from "../../models/cutting.js";
import { eachCut, lighterCut, newtons } from "../machining.js";
import type { Rule } from "../rule.js";

export const piezoForceExceeded: Rule = {
  name: "piezo-force-exceeded",
  severity: "error",
  safety: true,
  summary: "A cut pushes back harder than the piezo can push",
  explanation: `A fifth of the main cutting force acts along the axis that sets the depth of cut. Lint compares that
    with piezo_force under [holder]. By default this is the piezo's blocking force, its stiffness times its stroke,
    against which the piezo cannot move at all.`,
  bad: "set cutting material=SM45C depth=0.5mm feed=0.3mm/rev\nG1 X1 F60\nM2",
  good: "set cutting material=SM45C depth=0.2mm feed=0.3mm/rev\nG1 X1 F60\nM2",
  files: { "mprog.toml": '[holder]\npiezo_force = "50 N"\n' },

  start: ({ machine, report }) =>
    eachCut(machine, ({ record, forces, holder, axis }) => {
      const loadN = AXIAL_SHARE * forces.mainN;
      const limitN = holder.piezoForceN ?? (holder.piezoNPerM * axis.piezo.strokeMm) / 1000;
      if (loadN <= limitN) return;
      report(record, {
        word: "depth",
        size: loadN,
        message: `The cut pushes on the ${axis.name} piezo with ${newtons(loadN)}, past its limit of ${newtons(limitN)}.`,
        hint: lighterCut(record, loadN / limitN),
      });
    }),
};
