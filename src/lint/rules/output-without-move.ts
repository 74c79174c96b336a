import type { IrRecord } from "../../lang/ir.js";
import type { Rule } from "../rule.js";

export const outputWithoutMove: Rule = {
  name: "output-without-move",
  severity: "warning",
  summary: "No move follows a synchronised output",
  explanation: `M62, M63, M67 and \`enable pulses\` act as the next move starts. With no move after them they never act,
    and the output stays as it was until the program ends. M64, M65 and M68 act at once.`,
  bad: "M62 P0\nG1 X1 F60\nM63 P0\nG4 P1\nM2",
  good: "M62 P0\nG1 X1 F60\nM65 P0\nG4 P1\nM2",

  start({ machine, move, startState, pin, report }) {
    // The move may come in the next command.
    if (startState?.openEnded) return {};
    let waiting: IrRecord | undefined;
    let movesBefore = 0;
    const hasMoved = (): boolean => machine.axes.some(({ index }) => move.lastMoved[index] > movesBefore);
    function wait(record: IrRecord): void {
      if (waiting && !hasMoved()) return;
      pin((waiting = record));
      movesBefore = move.count;
    }
    return {
      output: (record) => (record.synchronised ? wait(record) : undefined),
      pulses: wait,
      scan: () => void (waiting = undefined),
      end() {
        if (!waiting || hasMoved()) return;
        const hint = waiting.op === "output" ? "M64, M65 and M68 act at once." : "Put it before the moves.";
        report(waiting, { message: "No move follows this line, so it never acts.", hint });
      },
    };
  },
};
