import { AXES, type Axis, type IrRecord } from "../../lang/ir.js";
import { ROUNDING_MM } from "../../runtime/move-tracker.js";
import type { Rule } from "../rule.js";

export const missingAxis: Rule = {
  name: "missing-axis",
  severity: "error",
  safety: true,
  summary: "A move or a directive uses an axis that the machine lacks",
  explanation: `If mprog moved only the axes that the machine has, the tool would not follow the program's path. A
    word that does not move the missing axis is allowed, such as Z0 on a machine without Z. Only the first move along
    each missing axis is reported.`,
  bad: "G1 X1 Y1 F60\nM2",
  good: "G1 X1 Y0 F60\nM2",
  files: { "mprog.toml": 'axes = ["X"]\n' },

  start({ machine, move, report }) {
    const present = machine.axes.map((axis) => axis.name);
    const missing = AXES.filter((axis) => !present.includes(axis));
    if (missing.length === 0) return {};
    let unmoved = missing.map((axis) => AXES.indexOf(axis));

    function refuse(record: IrRecord, axis: Axis, verb: string): void {
      report(record, {
        word: axis,
        message: `This line ${verb} ${axis}, but the machine has only ${present.join(" and ")}.`,
        hint: `Choose a machine that has ${axis}, with --machine. Remove ${axis} from the program only if the job does not need it.`,
      });
    }

    function refuseMove(record: IrRecord, index: number): void {
      unmoved = unmoved.filter((other) => other !== index);
      refuse(record, AXES[index], "moves");
    }

    return {
      motion(record) {
        for (const index of unmoved)
          if (move.highMm[index] - move.lowMm[index] > ROUNDING_MM) refuseMove(record, index);
      },
      directive(record) {
        const named = record.op === "cutting" ? [record.axis] : "axes" in record ? record.axes : undefined;
        for (const axis of named ?? []) if (missing.includes(axis)) refuse(record, axis, "names");
      },
    };
  },
};
