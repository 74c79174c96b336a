import { eachCut, lighterCut, newtons } from "../machining.js";
import type { Rule } from "../rule.js";

export const flexureLoadExceeded: Rule = {
  name: "flexure-load-exceeded",
  severity: "error",
  safety: true,
  summary: "A cut puts more load on the flexure than it can bear",
  explanation: `The main, feed and thrust forces of a cut all pass through the tool holder's flexure, and too large a
    load bends it permanently. Lint compares the resultant of the three with max_load under [holder], which is 1800 N
    by default.`,
  bad: "set cutting material=SM45C depth=2mm feed=0.4mm/rev\nG1 X1 F60\nM2",
  good: "set cutting material=SM45C depth=0.5mm feed=0.3mm/rev\nG1 X1 F60\nM2",

  start: ({ machine, report }) =>
    eachCut(machine, ({ record, forces, holder: { maxLoadN } }) => {
      const loadN = Math.hypot(forces.mainN, forces.feedN, forces.thrustN);
      if (loadN <= maxLoadN) return;
      report(record, {
        word: "depth",
        size: loadN,
        message: `The cut loads the flexure with ${newtons(loadN)}, past the ${newtons(maxLoadN)} that it can bear.`,
        hint: lighterCut(record, loadN / maxLoadN),
      });
    }),
};
