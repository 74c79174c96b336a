import { tableMismatchOf } from "../../calibrate/suitability.js";
import { concerns } from "../../lang/ir.js";
import { tableKey } from "../../runtime/tables.js";
import { exampleSweep } from "../example-tables.js";
import type { Rule } from "../rule.js";

export const tableMismatch: Rule = {
  name: "table-mismatch",
  severity: "error",
  safety: true,
  summary: "A table's values do not fit the axis that it is loaded on",
  explanation: `A hysteresis table acts inside the feedback loop. It must include the voltage at which the piezo rests,
    and its gain must be within a factor of two of the machine file's, or the loop could oscillate. The usual causes
    are a wrong unit, and a sweep of the amplifier's input rather than its output.

    An error map is refused if it holds an error larger than the axis's following error, or a step.`,
  bad: 'load hysteresis X "amplifier-input.csv"\nM2',
  good: 'load hysteresis X "sweep.csv"\nM2',
  files: { "amplifier-input.csv": exampleSweep(10), "sweep.csv": exampleSweep(150) },

  start({ machine, tables, report }) {
    return {
      load(record) {
        const table = tables.get(tableKey(record));
        const axes = machine.axes.filter(({ name }) => concerns(record, name));
        const mismatch = table && axes.map((axis) => tableMismatchOf(table, axis)).find(Boolean);
        if (mismatch)
          report(record, { word: '"', message: `${record.path} ${mismatch.problem}.`, hint: mismatch.hint });
      },
    };
  },
};
