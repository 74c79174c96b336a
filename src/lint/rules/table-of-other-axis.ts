import { concerns } from "../../lang/ir.js";
import { tableKey } from "../../runtime/tables.js";
import { EXAMPLE_MAP } from "../example-tables.js";
import type { Rule } from "../rule.js";

export const tableOfOtherAxis: Rule = {
  name: "table-of-other-axis",
  severity: "warning",
  summary: "A table was measured on another axis",
  explanation: `No two screws, piezos or interferometers have the same errors, so another axis's table may add as much
    error as it removes. A \`load\` that names no axis loads the table on all of them.`,
  bad: 'load errormap "x.json"\nM2',
  good: 'load errormap X "x.json"\nM2',
  files: { "x.json": EXAMPLE_MAP },

  start({ machine, tables, report }) {
    return {
      load(record) {
        const table = tables.get(tableKey(record));
        const measured = table && "axis" in table ? table.axis : undefined;
        const others = machine.axes
          .map(({ name }) => name)
          .filter((name) => concerns(record, name) && name !== measured);
        if (measured === undefined || others.length === 0) return;
        report(record, {
          word: '"',
          message: `${record.path} was measured on ${measured}, but is loaded on ${others.join(" and ")}.`,
          hint: `Load it on ${measured} alone, and calibrate each axis for itself.`,
        });
      },
    };
  },
};
