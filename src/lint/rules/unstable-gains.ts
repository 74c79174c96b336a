import { checkLoops, MOST_TUNINGS } from "../loops.js";
import type { Rule } from "../rule.js";

const TOO_MANY = {
  message: `The program uses more than ${MOST_TUNINGS} different tunings, too many to check for stability.`,
  hint: "Sweep the gains in fewer steps, or over several programs.",
};

export const unstableGains: Rule = {
  name: "unstable-gains",
  severity: "error",
  safety: true,
  summary: "Gains make a loop unstable",
  explanation: `With these gains and filters, the linear model of the stage in the machine file oscillates ever more
    strongly. On a real stage the piezo would be driven from limit to limit at its resonance, which can crack it.`,
  bad: "set pid X ki=8000\nG1 X0.1 F60\nM2",
  good: "set pid X ki=800\nG1 X0.1 F60\nM2",

  start: (context) =>
    checkLoops(
      context,
      ({ gains, name, stability }) => {
        if (stability !== "unstable") return undefined;
        return {
          message: `${gains} make ${name} unstable.`,
          hint: "Lower the gains, or raise the cut-off of any low-pass filter. `mprog tune --propose` finds gains for the fine loop.",
        };
      },
      TOO_MANY,
    ),
};
