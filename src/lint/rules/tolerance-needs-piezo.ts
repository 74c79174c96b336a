import { type Axis, concerns, type RecordOf } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import type { AxisSpec } from "../../machine/machine.js";
import { tableKey } from "../../runtime/tables.js";
import type { Rule } from "../rule.js";

export const toleranceNeedsPiezo: Rule = {
  name: "tolerance-needs-piezo",
  severity: "warning",
  summary: "A tolerance after a `coarse` move is tighter than the screw's lost motion",
  explanation: `In \`coarse\` mode nothing corrects the screw, which comes to rest anywhere within its lost motion and its
    lead error. A \`settle\` that asks for less will most likely wait for its timeout and fault the machine. An axis
    with an error map of both directions is not reported.`,
  bad: "move coarse X5 F300\nsettle within=20nm for=10ms timeout=1s\nM2",
  good: "move coupled X5 F300\nsettle within=20nm for=10ms timeout=1s\nM2",

  start({ machine, tables, move, report }) {
    /** The axes whose error map covers both directions, and so takes out the lost motion. */
    const mapped = new Set<Axis>();
    const axesOf = (record: { axes?: Axis[] }): AxisSpec[] => machine.axes.filter(({ name }) => concerns(record, name));
    /** A `set mode` since the last move decides who holds the position. */
    let movesAtModeChange = -1;

    function check(record: RecordOf<"settle" | "expect">, toleranceMm: number, word?: string): void {
      if (move.mode !== "coarse" || move.count === movesAtModeChange) return;
      const axis = axesOf(record).find(({ name, screw }) => !mapped.has(name) && screw.lostMotionMm > toleranceMm);
      if (!axis) return;
      report(record, {
        word,
        message:
          `The screw alone cannot hold ${formatLength(toleranceMm)}: ` +
          `${axis.name} has ${formatLength(axis.screw.lostMotionMm)} of lost motion.`,
        hint: "Make the move coupled or sequential, so that the piezo removes what is left.",
      });
    }

    return {
      load(record) {
        const table = tables.get(tableKey(record));
        if (table?.kind !== "errormap" || !table.map.screw) return;
        for (const { name } of axesOf(record)) mapped[table.map.screw.reverse ? "add" : "delete"](name);
      },
      disable(record) {
        if (record.feature === "errormap") for (const { name } of axesOf(record)) mapped.delete(name);
      },
      mode({ mode }) {
        if (mode !== "coarse") movesAtModeChange = move.count;
      },
      settle: (record) => check(record, record.withinMm, "within"),
      expect(record) {
        if (record.metric === "position" || record.metric === "points") check(record, record.limit);
      },
    };
  },
};
