import { drivenBy } from "../../runtime/outputs/levels.js";
import { outputProblem } from "../outputs.js";
import type { Rule } from "../rule.js";

export const missingOutput: Rule = {
  name: "missing-output",
  severity: "error",
  safety: true,
  summary: "A line drives an output that the machine lacks",
  explanation: `Outputs are numbered from 0. The table [outputs] in the machine file says how many there are, and
    names them. By default the simulator has 8 digital and 4 analogue outputs. A rig module states its own number when
    it is opened, before anything moves.`,
  bad: "M64 P8\nG1 X1 F60\nM2",
  good: "M64 P7\nG1 X1 F60\nM2",

  start({ machine, rig, report }) {
    return {
      directive(record) {
        const driven = drivenBy(record);
        const finding = driven && outputProblem(machine, rig, driven.kind, driven.output);
        if (finding) report(record, finding);
      },
    };
  },
};
