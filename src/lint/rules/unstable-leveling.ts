import { significant } from "../../models/digits.js";
import { levelingGains, phaseMarginDegrees } from "../../runtime/machining/leveling-loop.js";
import { firstTableUse } from "../machining.js";
import type { Rule } from "../rule.js";

const LEAST_MARGIN_DEGREES = 20;

export const unstableLeveling: Rule = {
  name: "unstable-leveling",
  severity: "error",
  safety: false,
  summary: "The leveling loop would oscillate, or nearly",
  explanation: `The low-pass filter and the camera's delay limit how high the gains under [leveling] can be. The
    filter must also keep the table's resonance out of the loop. Lint requires a phase margin of ${LEAST_MARGIN_DEGREES}°, because the
    loop's true gain may be 20 % off.`,
  bad: "enable leveling\nG1 X1 F30\nM2",
  good: "G1 X1 F30\nM2",
  files: { "mprog.toml": "[leveling]\nki = 40\n" },

  start({ machine: { leveling }, report }) {
    if (!leveling) return {};
    return firstTableUse((record) => {
      const degrees = phaseMarginDegrees(leveling);
      if (degrees >= LEAST_MARGIN_DEGREES) return;
      const { ki, kii } = levelingGains(leveling);
      const margin = degrees > 0 ? `a phase margin of only ${degrees.toFixed(0)}°` : "no phase margin";
      report(record, {
        message: `With ki = ${significant(ki)} and kii = ${significant(kii)}, the leveling loop has ${margin}.`,
        hint: "Under [leveling], lower ki and kii or leave them out, and keep lowpass near a sixth of resonance.",
      });
    });
  },
};
