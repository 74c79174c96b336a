import { isDeviceTimed, slowLoopOf } from "../../machine/slow-loop.js";
import { cannot } from "../capabilities.js";
import { GRBL_PIEZO_AND_LASER } from "../example-machines.js";
import type { Rule } from "../rule.js";

export const untimedTracking: Rule = {
  name: "untimed-tracking",
  severity: "error",
  safety: true,
  summary: "`expect tracking` judges a move that a coarse stage times by itself",
  explanation: `A controller such as Grbl decides by itself when the screw is where. Nothing then says where along the
    path the tool should be at a given instant, so an error in time cannot be measured, and the check could only pass
    falsely.

    \`expect contour\` judges the distance from the path, and \`expect position\` where the tool came to rest. Fine moves,
    dwells, and very short or slow moves are timed by mprog, so a section of only those can be judged for tracking.`,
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
