import type { RecordOf } from "../../lang/ir.js";
import { machineFor, tableKey, tableOf } from "../../runtime/tables.js";
import type { Rule } from "../rule.js";

/** A table learned on a dwell of two ticks, with other gains than any. */
const TABLE = `{ "format": "mprog-learned", "version": 1, "settings": "", "samples": 2,
  "checkpoints": "${"A".repeat(32)}", "trims": "${"A".repeat(16)}" }`;

export const staleLearning: Rule = {
  name: "stale-learning",
  severity: "error",
  safety: true,
  summary: "A learned table belongs to another program",
  explanation: `A learned table holds a correction for each point of one path, under one set of gains and
    compensations. On any other path, or with other settings, it would add errors instead of removing them.

    You may change comments, marks and \`expect\` lines freely. Run \`mprog learn\` again after any other change to
    the program, to a table that it loads, or to the machine's limits, piezo, screw, laser or delay. A session cannot
    use a learned table, and nor can a run with --from-line, because they take a different path.`,
  bad: 'load learned "other.json"\nG1 X0.1 F60\nM2',
  good: "G1 X0.1 F60\nM2",
  files: { "other.json": TABLE },

  start({ machine, tables, records, startState, pin, report }) {
    const loads = new Map<string, RecordOf<"load">>();
    let referencePath: typeof import("../../calibrate/learning/reference-path.js");
    return {
      async load(record) {
        if (tables.get(tableKey(record))?.kind !== "learned" || loads.has(record.path)) return;
        if (startState) {
          const message =
            "A session cannot use a learned table, which fits only a whole run that starts at machine zero.";
          return report(record, {
            word: '"',
            message,
            hint: "Run the program with `mprog run`, or take this line out.",
          });
        }
        loads.set(record.path, record);
        pin(record);
        referencePath = await import("../../calibrate/learning/reference-path.js");
      },
      // By now the program's other tables have been read too.
      end() {
        const [first] = loads.values();
        const planned = machineFor(tables, machine);
        let everySpeedWord = false;
        for (const record of loads.values()) {
          const table = tableOf(tables, "learned", record.path);
          const difference = referencePath.staleness(table, records(undefined, everySpeedWord), planned, tables);
          if (!difference) continue;
          const retimed = referencePath.retimed(table, records(undefined, everySpeedWord), planned, tables);
          if (typeof retimed === "object") {
            tables.set(tableKey(record), retimed);
            continue;
          }
          // The run has one plan, so the first table decides.
          if (
            record === first &&
            !table.anchors &&
            !referencePath.staleness(table, records(undefined, true), planned, tables)
          ) {
            table.everySpeedWord = everySpeedWord = true;
            continue;
          }
          const message = `${record.path} was not learned on this program as it stands: ${retimed ?? difference}.`;
          const hint = "Run `mprog learn` on the program again. To start with --from-line, comment this line out.";
          report(record, { word: '"', message, hint });
        }
      },
    };
  },
};
