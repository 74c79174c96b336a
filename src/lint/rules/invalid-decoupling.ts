import { dirname, isAbsolute, join } from "node:path";
import { InputError } from "../../lang/diagnostic.js";
import { hasTable, tableKey } from "../../runtime/tables.js";
import { firstTableUse } from "../machining.js";
import type { Rule } from "../rule.js";

/** This rule also puts the matrix among `tables`, for the run. */
export const invalidDecoupling: Rule = {
  name: "invalid-decoupling",
  severity: "error",
  safety: true,
  summary: "The leveling table's decoupling matrix is missing, damaged or of another table",
  explanation: `The key decoupling under [leveling] names the file that \`mprog calibrate leveling\` wrote, relative
    to the machine file. That matrix acts inside the leveling loop. So it is refused if it would move a piezo the
    wrong way, or if it would move one more than three times, or less than a third, as far as the table's geometry
    requires.`,
  bad: "enable leveling\nG1 X1 F30\nM2",
  good: "G1 X1 F30\nM2",
  files: { "mprog.toml": '[leveling]\ndecoupling = "missing.json"\n' },

  start({ machine: { leveling, file = "." }, tables, report }) {
    const path = leveling?.decouplingPath;
    if (!leveling || path === undefined || hasTable(tables, "leveling")) return {};
    return firstTableUse(async (record) => {
      const { readDecoupling } = await import("../../calibrate/leveling/format.js");
      try {
        const decoupling = readDecoupling(isAbsolute(path) ? path : join(dirname(file), path), leveling);
        tables.set(tableKey({ table: "leveling", path }), { kind: "leveling", decoupling });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        report(record, { message: error.message, hint: error.hint });
      }
    });
  },
};
