import { significant } from "../../models/digits.js";
import { MachiningSettings, WITH_TABLE } from "../machining.js";
import type { Rule } from "../rule.js";

/** A move that ends within this long at the allowed speed is over before the table has gone far. */
const SHORT_SECONDS = 0.1;

export const levelingTooFast: Rule = {
  name: "leveling-too-fast",
  severity: "warning",
  summary: "X or Y moves faster than the leveling loop can follow",
  explanation: `The faster X and Y move, the faster the errors of their guideways tilt and lift the table, and the
    leveling loop is slow. If the table gets a tenth of a wavelength out of position, the run ends with a fault. The
    key velocity under [leveling] is the speed to stay under.

    Make rapid moves before \`enable leveling\`, or between \`disable leveling\` and the next \`enable leveling\`.`,
  bad: "enable edlen\nenable leveling\nG0 X10\nG1 X11 F30\nM2",
  good: "enable edlen\nG0 X10\nenable leveling\nG1 X11 F30\nM2",
  files: WITH_TABLE,

  start({ machine: { leveling, axes }, move, report }) {
    if (!leveling) return {};
    const inForce = new MachiningSettings();
    const limitsMmPerS = Float64Array.from([0, 1], (i) => axes.find(({ index }) => index === i)?.velocityMmPerS ?? 0);
    const topMmPerS = limitsMmPerS.slice();
    const allowedMmPerS = leveling.velocityMmPerS;
    let fastMm = 0;
    return {
      directive: (record) => inForce.apply(record),
      limits({ axes: named = ["X", "Y"], velocityMmPerS }) {
        if (velocityMmPerS === undefined) return;
        for (const i of [0, 1])
          if (named.includes(i ? "Y" : "X")) topMmPerS[i] = Math.min(limitsMmPerS[i], velocityMmPerS);
      },
      motion(record) {
        if (!inForce.leveling) return;
        const { lowMm, highMm } = move;
        const acrossMm = Math.hypot(highMm[0] - lowMm[0], highMm[1] - lowMm[1]);
        if (acrossMm === 0) return;
        const axisMmPerS = Math.max(highMm[0] > lowMm[0] ? topMmPerS[0] : 0, highMm[1] > lowMm[1] ? topMmPerS[1] : 0);
        const share = record.op === "line" ? acrossMm / Math.hypot(acrossMm, highMm[2] - lowMm[2]) : 1;
        const speedMmPerS = Math.min(axisMmPerS, record.op === "rapid" ? Infinity : (share * record.feed) / 60);
        // Short moves add up until a slow one lets the loop catch up.
        fastMm = speedMmPerS > allowedMmPerS * 1.001 ? fastMm + acrossMm : 0;
        if (fastMm <= allowedMmPerS * SHORT_SECONDS) return;
        report(record, {
          size: speedMmPerS,
          message: `The table travels at up to ${significant(speedMmPerS)} mm/s, but leveling can follow only ${allowedMmPerS} mm/s.`,
          hint: "Feed more slowly. If this move need not be level, disable leveling before it and enable it after.",
          related: { record: inForce.leveling, message: "leveling is enabled here" },
        });
      },
    };
  },
};
