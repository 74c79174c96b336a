import type { PathFeed } from "../../lang/ir.js";
import { significant } from "../../models/digits.js";
import { peakSpeedRatios } from "../../runtime/planner/geometry.js";
import type { Rule } from "../rule.js";

/** Feeds come rounded: F236.3 in inches is meant for 100 mm/s. */
const ROUNDING_RATIO = 1.001;

export const speedExceeded: Rule = {
  name: "speed-exceeded",
  severity: "error",
  safety: false,
  summary: "A feed drives an axis faster than its limit",
  explanation: `Each axis has a greatest velocity, and a diagonal move shares its feed among the axes. The planner would
    slow this move to fit, so it would not run at the feed that was written. If that is acceptable, as it may be for a
    program made for a faster machine, turn this rule into a warning. Each F is reported once.`,
  bad: "G1 X5 F150mm/s\nM2",
  good: "G1 X5 F100mm/s\nM2",

  start({ machine: { axes }, move, report }) {
    const safeFeed = 60 * Math.min(...axes.map((axis) => axis.velocityMmPerS));
    const ratios = new Float64Array(3);
    let reportedFeed = 0;

    function checkAxes(record: PathFeed): void {
      peakSpeedRatios(move.fromMm, record, ratios);
      for (const { name, index, velocityMmPerS } of axes) {
        const speedMmPerS = (ratios[index] * record.feed) / 60;
        if (speedMmPerS <= velocityMmPerS * ROUNDING_RATIO) continue;
        reportedFeed = record.feed;
        return report(record, {
          word: "F",
          size: speedMmPerS / velocityMmPerS,
          message: `The feed drives ${name} at ${significant(speedMmPerS, 5)} mm/s, above its limit of ${velocityMmPerS} mm/s.`,
          hint: `Lower the feed: F${safeFeed / 60}mm/s is within the limits in any direction.`,
        });
      }
    }

    function check(record: PathFeed): void {
      if (record.feed > safeFeed && record.feed !== reportedFeed) checkAxes(record);
    }
    return { line: check, arc: check, spline: check };
  },
};
