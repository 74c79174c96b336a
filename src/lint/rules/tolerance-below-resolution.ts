import type { IrRecord } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { ROUNDING_MM } from "../../runtime/move-tracker.js";
import type { Rule } from "../rule.js";

export const toleranceBelowResolution: Rule = {
  name: "tolerance-below-resolution",
  severity: "warning",
  summary: "A `settle` or an `expect` is tighter than the laser can see",
  explanation: `The laser reads in whole counts. Whether a tolerance of less than one count is met depends on where
    the edge of a count happens to lie. So a \`settle\` may time out although the stage stands still. An \`expect\`
    proves nothing on a real machine, where only the laser can measure the error.`,
  bad: "G1 X1 F60\nsettle within=2nm for=10ms timeout=1s\nM2",
  good: "G1 X1 F60\nsettle within=20nm for=10ms timeout=1s\nM2",

  start({ machine, follower, report }) {
    const { laser } = machine;
    // Coarse stages alone are judged on their own readings, which `unmeasurable-expect` goes by.
    if (follower !== "tick" && machine.devices.every(({ sensor, piezo }) => sensor.length + piezo.length === 0))
      return {};
    function check(record: IrRecord, toleranceMm: number, word?: string): void {
      if (toleranceMm >= laser.resolutionMm - ROUNDING_MM) return;
      const resolution = formatLength(laser.resolutionMm);
      report(record, {
        word,
        message: `A tolerance of ${formatLength(toleranceMm)} is finer than the laser's resolution of ${resolution}.`,
        hint: `Check its unit. This laser can show ${resolution} at best, so a finer tolerance needs another sensor.`,
      });
    }
    return {
      settle: (record) => check(record, record.withinMm, "within"),
      expect(record) {
        if (["position", "points", "tracking", "contour", "form"].includes(record.metric)) check(record, record.limit);
      },
    };
  },
};
