import { RULE_TEXT, thinMarginText, WORST_STAGE_TEXT } from "../../calibrate/tuning/stability.js";
import { checkLoops } from "../loops.js";
import type { Rule } from "../rule.js";

export const thinMargins: Rule = {
  name: "thin-margins",
  severity: "warning",
  summary: "Gains leave a loop close to instability",
  explanation: `The loop is stable on the stage that the machine file describes, but only just. Either its gain and phase margins fall
    short of ${RULE_TEXT}, or it would be unstable on ${WORST_STAGE_TEXT}. Hysteresis can change a piezo's gain by that much, and a payload can change its resonance by that
    much. Such a loop rings, and amplifies the laser's noise.`,
  bad: "set pid X ki=2600\nG1 X0.1 F60\nM2",
  good: "set pid X ki=1200\nG1 X0.1 F60\nM2",

  start: (context) =>
    checkLoops(context, ({ gains, name, margins, stability }) => {
      const hint = "`mprog tune` shows the margins, and `mprog tune --propose` finds gains with wider margins.";
      if (stability === "unstable-at-worst") {
        return { message: `${gains} make ${name} unstable on ${WORST_STAGE_TEXT}.`, hint };
      }
      if (stability !== "thin") return undefined;
      return { message: `${gains} leave ${name} ${thinMarginText(margins)}; the rule is ${RULE_TEXT}.`, hint };
    }),
};
