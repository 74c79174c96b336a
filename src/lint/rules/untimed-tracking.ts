import { isDeviceTimed, slowLoopOf } from "../../machine/slow-loop.js";
import { cannot } from "../capabilities.js";
import { GRBL_PIEZO_AND_LASER } from "../example-machines.js";
import type { Rule } from "../rule.js";

export const untimedTracking: Rule = {
  name: "untimed-tracking",
  severity: "error",
  safety: true,
  summary: "`expect tracking` judges a move that a coarse stage times by itself",
  explanation: `Tracking error is the distance from where the tool should be at a given instant. A controller such as
    Grbl times its moves by itself, so mprog does not know where the tool should be at each instant. The error cannot
    be measured, and a pass would mean nothing.

    Use \`expect contour\` to judge the distance from the path, or \`expect position\` to judge where the tool came to
    rest. mprog does time fine moves, dwells, and very short or slow moves, so \`expect tracking\` works in a section
    that has only those.`,
  bad: "G1 X1 F60\nexpect tracking X <= 200nm\nM2",
  good: 'G1 X1 F60\nmark "step"\nmove fine X1.0001 F5um/s\nexpect tracking X <= 200nm\nM2',
  files: { "mprog.toml": GRBL_PIEZO_AND_LASER },

  start({ machine, follower, move, report }) {
    if (follower !== "queued") return {};
    const spec = slowLoopOf(machine);
    let untimedLine = 0;
    return {
      motion(record) {
        if (untimedLine === 0 && isDeviceTimed(spec, record, move)) untimedLine = record.sourceLine;
      },
      mark: () => void (untimedLine = 0),
      expect(record) {
        if (record.metric !== "tracking" || untimedLine === 0) return;
        const why = `its coarse stage times the move on line ${untimedLine} by itself`;
        const hint =
          "Use expect position, or expect contour for a path of several axes; or start a new section with a mark after that move.";
        report(record, { ...cannot(machine, "judge tracking here", [why, hint]), word: "tracking" });
      },
    };
  },
};
