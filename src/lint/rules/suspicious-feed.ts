import type { PathFeed } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { significant } from "../../models/digits.js";
import type { Rule } from "../rule.js";

const PATIENCE_MINUTES = 60;

export const suspiciousFeed: Rule = {
  name: "suspicious-feed",
  severity: "warning",
  summary: "One move takes more than an hour",
  explanation: `A feed stays in force until the next F, even if it was given in a \`move fine\`. An F with no unit is
    per minute. So a feed that was chosen for a step of nanometres can make a later move of millimetres take hours.`,
  bad: "move fine X50nm F1um/s\nG1 X5\nM2",
  good: "move fine X50nm F1um/s\nG1 X5 F2mm/s\nM2",

  start({ move, report }) {
    function check(record: PathFeed): void {
      if (move.spanMm <= record.feed * PATIENCE_MINUTES) return;
      const hours = move.spanMm / record.feed / 60;
      report(record, {
        word: "F",
        size: hours,
        message: `At ${formatLength(record.feed / 60)}/s, this move takes at least ${significant(hours, 2)} h.`,
        hint: "An F with no unit is per minute, and stays in force until the next F. Give this move its own feed, with a unit.",
      });
    }
    return { line: check, arc: check, spline: check };
  },
};
