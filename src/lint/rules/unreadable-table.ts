import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { InputError } from "../../lang/diagnostic.js";
import { isWithinReach } from "../../lang/source/confine.js";
import { tableKey } from "../../runtime/tables.js";
import { exampleSweep } from "../example-tables.js";
import type { Rule } from "../rule.js";

const WHERE_TABLES_LIE =
  "A table's path is relative to the program or the IR, so they move together. `mprog calibrate` and `mprog learn` write tables.";
const WHERE_MACHINE_TABLES_LIE =
  "The path is relative to the machine file, so they move together. `mprog commission` and `mprog calibrate` write tables.";

/** Of a file that is out of reach, not even that is told. */
function isMissing(path: string): boolean {
  return isWithinReach(path) && !existsSync(path);
}

/** This rule also fills `tables`, for the rules after it and for the run. */
export const unreadableTable: Rule = {
  name: "unreadable-table",
  severity: "error",
  safety: true,
  summary: "A table is missing, damaged or of another kind",
  explanation: `mprog reads every table before anything moves, and the run uses what was read then. A table's path is
    relative to the program, or to the machine file if the machine file names the table.

    \`load hysteresis\` takes a model, or a measured sweep with units in its header. The other \`load\` directives
    take the tables that \`mprog calibrate\` and \`mprog learn\` write. \`scan points\` takes columns headed X, Y or
    Z, with units.`,
  bad: 'load hysteresis X "piezo.csv"\nM2',
  good: 'load hysteresis X "sweep.csv"\nM2',
  files: { "sweep.csv": exampleSweep(150) },

  start({ machine, folder, tables, startState, report }) {
    const tried = new Set<string>();
    return {
      async scan(record) {
        if (record.pattern.kind !== "points") return;
        const { path } = record.pattern;
        const key = tableKey({ table: "points", path });
        if (tried.has(key)) return;
        tried.add(key);
        const { readPoints } = await import("../../calibrate/points.js");
        try {
          tables.set(key, readPoints(path, folder));
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          const hint = !isMissing(resolve(folder, path))
            ? error.hint
            : "Its path is relative to the program or the IR.";
          report(record, { word: '"', message: error.message, hint });
        }
      },
      async load(record) {
        const key = tableKey(record);
        if (tried.has(key) || startState?.settings.includes(record)) return;
        tried.add(key);
        const { loadTable } = await import("../../calibrate/load-table.js");
        const fullPath = resolve(folder, record.path);
        const named = machine.tables.find(({ path, kind }) => path === fullPath && kind === record.table);
        try {
          tables.set(key, await loadTable(record, folder, named?.text));
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          const hint = !isMissing(fullPath) ? error.hint : named ? WHERE_MACHINE_TABLES_LIE : WHERE_TABLES_LIE;
          report(record, { word: '"', message: error.message, hint });
        }
      },
    };
  },
};
