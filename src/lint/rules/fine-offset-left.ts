import type { Motion } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { twoStageAxes } from "../../machine/devices.js";
import type { AxisSpec } from "../../machine/machine.js";
import { FineOffsets, SLOW_HANDOVER } from "../../runtime/fine-offsets.js";
import { ROUNDING_MM } from "../../runtime/move-tracker.js";
import type { Rule } from "../rule.js";

export const fineOffsetLeft: Rule = {
  name: "fine-offset-left",
  severity: "warning",
  summary: "Fine moves add to an extension that earlier ones left in the piezo",
  explanation: `Fine moves leave the piezo extended. The screw then gradually moves to where the tool is, which lets
    the piezo return to rest. That happens quickly during a coupled move of the same axis, at a few micrometres a
    second at rest, and not at all during a \`coarse\` or \`sequential\` move. If more fine moves start before the
    piezo is back at rest, they have less room than the axis's \`fine_range\`. Lint only estimates what is left; a dry
    run shows the piezo's voltage.`,
  bad: "G91\nmove fine X10um F50um/s\nmove coarse X1 F2mm/s\nmove fine X10um F50um/s\nM2",
  good: "G91\nmove fine X10um F50um/s\nmove coupled X1 F2mm/s\nmove fine X10um F50um/s\nM2",

  start({ machine, move, startState, report }) {
    const axes = twoStageAxes(machine);
    const offsets = new FineOffsets(axes, SLOW_HANDOVER, startState?.piezoState.slow);
    const { offsetMm, leftMm } = offsets;

    function check(record: Motion, { name, index, fineRangeMm }: AxisSpec): void {
      const originMm = move.fromMm[index] - offsetMm[index];
      const reachFrom = (mm: number): number => Math.max(move.highMm[index] - mm, mm - move.lowMm[index]);
      const reachMm = reachFrom(originMm);
      // Moves that are too long by themselves are an error of their own.
      const rangeMm = fineRangeMm + ROUNDING_MM;
      if (reachMm <= rangeMm || reachFrom(originMm + leftMm[index]) > rangeMm) return;
      if (move.highMm[index] === move.lowMm[index]) return;
      report(record, {
        word: name,
        size: reachMm,
        message:
          `With about ${formatLength(Math.abs(leftMm[index]))} left from earlier fine moves, this one takes the piezo ` +
          `of ${name} ${formatLength(reachMm)} from rest, beyond its range of ±${formatLength(fineRangeMm)}.`,
        hint: "Undo the earlier fine moves first, or put a longer coupled move of this axis between them.",
      });
    }

    return {
      motion(record) {
        if (move.mode === "fine") for (const axis of axes) check(record, axis);
        if (offsets.extended || move.mode === "fine") offsets.follow(move, record);
      },
      mode: ({ mode }) => void (offsets.restingMode = mode),
      dwell: ({ seconds }) => offsets.rest(seconds),
      settle: ({ forSeconds }) => offsets.rest(forSeconds),
    };
  },
};
