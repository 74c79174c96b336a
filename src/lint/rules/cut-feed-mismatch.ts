import type { Motion } from "../../lang/ir.js";
import { significant } from "../../models/digits.js";
import { MachiningSettings } from "../machining.js";
import type { Rule } from "../rule.js";

const ROUNDING_RATIO = 1.05;

export const cutFeedMismatch: Rule = {
  name: "cut-feed-mismatch",
  severity: "warning",
  summary: "F and S make a thicker chip than `set cutting` says",
  explanation: `mprog calculates, checks and simulates the cutting forces from the feed per revolution that \`set
    cutting\` gives. The real feed per revolution is F divided by S. If the real one is larger, the real forces are
    larger than those that were checked.`,
  bad: "set cutting material=SM45C depth=0.5mm feed=0.1mm/rev\nM3 S200\nG1 X1 F60\nM2",
  good: "set cutting material=SM45C depth=0.5mm feed=0.1mm/rev\nM3 S600\nG1 X1 F60\nM2",

  start({ report }) {
    const inForce = new MachiningSettings();
    let rpm = 0;
    let reportedMmPerRev = 0;

    function check(record: Exclude<Motion, { op: "rapid" }>): void {
      const { cut } = inForce;
      if (!cut || rpm === 0) return;
      const mmPerRev = record.feed / rpm;
      if (mmPerRev <= ROUNDING_RATIO * cut.feedMmPerRev || mmPerRev === reportedMmPerRev) return;
      reportedMmPerRev = mmPerRev;
      report(record, {
        word: "F",
        size: mmPerRev / cut.feedMmPerRev,
        message: `At ${rpm} rpm this move feeds ${significant(mmPerRev)} mm/rev, but the cut is set to ${cut.feedMmPerRev} mm/rev.`,
        hint: `Lower the feed to ${significant(cut.feedMmPerRev * rpm, 4)} mm/min, or correct \`set cutting\`.`,
        related: { record: cut, message: "the cut is set here" },
      });
    }

    return {
      directive(record) {
        inForce.apply(record);
        if (record.op === "spindle") rpm = record.direction === "off" ? 0 : record.rpm;
      },
      line: check,
      arc: check,
      spline: check,
      asphere: check,
    };
  },
};
