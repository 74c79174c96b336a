import type { PathFeed } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { significant } from "../../models/digits.js";
import type { Rule } from "../rule.js";

const PATIENCE_MINUTES = 60;

export const suspiciousFeed: Rule = {
  name: "suspicious-feed",
  severity: "warning",
  safety: false,
  summary: "One move takes more than an hour",
  explanation: `F stays in force until the next F, also after a \`move fine\`, and a bare F is per minute. A feed chosen
    for a step of nanometres turns a later move of millimetres into hours of creeping.`,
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
        hint: "A bare F is per minute, and holds until the next. Give this move the feed that is meant, with its unit.",
      });
    }
    return { line: check, arc: check, spline: check };
  },
};
