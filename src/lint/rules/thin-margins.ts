import { RULE_TEXT, thinMarginText, WORST_STAGE_TEXT } from "../../calibrate/tuning/stability.js";
import { checkLoops } from "../loops.js";
import type { Rule } from "../rule.js";

export const thinMargins: Rule = {
  name: "thin-margins",
  severity: "warning",
  safety: false,
  summary: "Gains leave a loop close to instability",
  explanation: `The loop is stable on the stage that the machine file describes, but its gain and phase margins are under
    ${RULE_TEXT}, or it is unstable on ${WORST_STAGE_TEXT}. Hysteresis changes a piezo's gain that much, and a payload
    its resonance. Such a loop rings, and amplifies the laser's noise.`,
  bad: "set pid X ki=2600\nG1 X0.1 F60\nM2",
  good: "set pid X ki=1200\nG1 X0.1 F60\nM2",

  start: (context) =>
    checkLoops(context, ({ gains, name, margins, stability }) => {
      const hint = "`mprog tune` shows the margins, and with --propose finds gains that have more.";
      if (stability === "unstable-at-worst") {
        return { message: `${gains} make ${name} unstable on ${WORST_STAGE_TEXT}.`, hint };
      }
      if (stability !== "thin") return undefined;
      return { message: `${gains} leave ${name} ${thinMarginText(margins)}; the rule is ${RULE_TEXT}.`, hint };
    }),
};
