import { holderResonanceHz } from "../../models/cutting.js";
import { eachCut } from "../machining.js";
import type { Rule } from "../rule.js";

const LEAST_RESONANCE_RATIO = 0.85;

export const softHinge: Rule = {
  name: "soft-hinge",
  severity: "warning",
  summary: "The tool on its hinge rings well below the piezo's resonance",
  explanation: `The gains of the piezo's loop, and lint's check of them, assume the piezo's own resonance. A heavy
    tool or a soft hinge adds a lower and less damped resonance, at which the loop may oscillate. The simulator models
    both resonances, so a dry run shows whether the loop does oscillate.`,
  bad: "set cutting X material=SM45C depth=0.1mm feed=0.1mm/rev\nG1 Z1 F60\nM2",
  good: "set cutting Z material=SM45C depth=0.1mm feed=0.1mm/rev\nG1 X1 F60\nM2",
  files: { "mprog.toml": '[axis.X.piezo]\nresonance = "3 kHz"\n' },

  start: ({ machine, report }) =>
    eachCut(machine, ({ record, holder, axis: { name, piezo } }) => {
      const hertz = holderResonanceHz({ ...piezo, ...holder });
      if (hertz >= LEAST_RESONANCE_RATIO * piezo.resonanceHz) return;
      report(record, {
        message: `The tool holder rings at ${hertz.toFixed(0)} Hz, but the loop of ${name} is made for ${piezo.resonanceHz.toFixed(0)} Hz.`,
        hint: "Use a lighter tool or a stiffer hinge, or lower the gains with `set pid` and check them in a dry run.",
      });
    }),
};
