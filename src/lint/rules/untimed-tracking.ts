import { benchOf, isTimedByGrbl } from "../../machine/bench.js";
import { BENCH_EXAMPLE } from "../rigs/bench.js";
import type { Rule } from "../rule.js";

export const untimedTracking: Rule = {
  name: "untimed-tracking",
  severity: "error",
  safety: true,
  summary: "`expect tracking` judges a move whose timing Grbl plans",
  explanation: `On the bench rig, Grbl decides when the screw is where. Nothing then says where along the path the tool
    should be at a given instant, so an error in time cannot be measured, and the check could only pass falsely.

    \`expect contour\` judges the distance from the path, and \`expect position\` where the tool came to rest. Fine moves,
    dwells, and very short or slow moves are timed by mprog, so a section of only those can be judged for tracking.`,
  bad: "G1 X1 F60\nexpect tracking X <= 200nm\nM2",
  good: 'G1 X1 F60\nmark "step"\nmove fine X1.0001 F5um/s\nexpect tracking X <= 200nm\nM2',
  files: { "mprog.toml": BENCH_EXAMPLE },

  start({ machine, rig, move, report }) {
    if (rig !== "bench") return {};
    const bench = benchOf(machine);
    let untimedLine = 0;
    return {
      motion(record) {
        if (untimedLine === 0 && isTimedByGrbl(bench, record, move)) untimedLine = record.sourceLine;
      },
      mark: () => void (untimedLine = 0),
      expect(record) {
        if (record.metric !== "tracking" || untimedLine === 0) return;
        report(record, {
          word: "tracking",
          message: `The bench rig cannot judge tracking here: Grbl times the move on line ${untimedLine} by itself.`,
          hint: "Use expect position, or expect contour for a path of several axes; or start a new section with a mark after that move.",
        });
      },
    };
  },
};
