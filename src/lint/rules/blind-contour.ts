import { AXES, concerns } from "../../lang/ir.js";
import type { Rule } from "../rule.js";

export const blindContour: Rule = {
  name: "blind-contour",
  severity: "warning",
  summary: "`expect contour` judges an axis that moves alone",
  explanation: `Contour error is the distance from the path. When one axis moves alone, the path is a line along that
    axis, and a tool that is early or late is still on that line. The axis may be micrometres off while its contour
    error is zero.

    Use \`expect tracking\` to judge that axis in motion, or \`expect position\` to judge it at rest. To judge how
    straight the move is, name only the other axes in \`expect contour\`.`,
  bad: "G1 X1 F60\nexpect contour <= 50nm\nM2",
  good: "G1 X1 F60\nexpect tracking X <= 200nm\nexpect contour Y Z <= 50nm\nM2",

  start({ machine, move, report }) {
    let movesAtMark = 0;
    return {
      mark: () => void (movesAtMark = move.count),
      expect(record) {
        if (record.metric !== "contour") return;
        // A section without a move is held against the end of the last one.
        const first = Math.max(1, Math.min(movesAtMark + 1, Math.max(...move.lastMoved)));
        const [axis, another] = AXES.filter((_, i) => move.lastMoved[i] >= first);
        if (!axis || another || !concerns(record, axis)) return;
        const others = machine.axes.flatMap(({ name }) => (name === axis ? [] : name)).join(" ");
        const straightness = others && ` For the straightness of the move, write expect contour ${others}.`;
        report(record, {
          word: "contour",
          message: `Only ${axis} moves here, and an error along the path does not count as contour error.`,
          hint: `Judge ${axis} with expect tracking ${axis} or expect position ${axis}.${straightness}`,
        });
      },
    };
  },
};
