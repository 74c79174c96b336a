import type { Motion } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import type { AxisSpec } from "../../machine/machine.js";
import { ROUNDING_MM } from "../../runtime/move-tracker.js";
import type { Rule } from "../rule.js";
import { runUpNote, scanReachMm } from "../scan-room.js";

export const fineRangeExceeded: Rule = {
  name: "fine-range-exceeded",
  severity: "error",
  safety: true,
  summary: "Fine moves go past the piezo's range",
  explanation: `In \`fine\` mode the screw stands still, so consecutive fine moves all add to the piezo's extension.
    Beyond the axis's \`fine_range\`, the piezo has no stroke left with which to correct errors. It reaches its
    voltage limit, and the tool stops short.`,
  bad: "G91\nmove fine X10um F50um/s\nmove fine X10um\nM2",
  good: "G91\nmove fine X10um F50um/s\nmove coupled X10um\nM2",

  start({ machine: { axes }, move, startState, stateAt, report }) {
    /** Where the screws stood when the present run of fine moves began. */
    const screwMm = Float64Array.from(startState?.piezoState.fineFromMm ?? move.toMm);
    const reported = new Set<AxisSpec>();
    let lastFineMove = 0;

    /** A long move to a position that is the size of a fine step was most likely meant as that step. */
    function hintFor(record: Motion, { name, index, fineRangeMm }: AxisSpec): string {
      const state = stateAt(record);
      const writtenMm = state?.modes.includes("G90") ? Object.values(state.workMm)[index] : Infinity;
      const lengthMm = Math.abs(move.toMm[index] - move.fromMm[index]);
      const isSmall = Math.abs(writtenMm) > ROUNDING_MM && Math.abs(writtenMm) <= Math.max(fineRangeMm, lengthMm / 10);
      if (record.op !== "line" || !isSmall || lengthMm <= fineRangeMm) {
        return "Make this move coupled, or first bring the screw to the middle of the fine moves.";
      }
      return (
        `G91 was probably meant: in G90, ${name} is a position, ${formatLength(lengthMm)} from here. ` +
        `For a step of ${formatLength(writtenMm)}, put G91 before this line, and G90 after the steps.`
      );
    }

    function refuse(record: Motion, axis: AxisSpec, moveReachMm: number): void {
      const { scan } = move;
      const reachMm = scan ? scanReachMm(scan, axis.index, screwMm[axis.index]) : moveReachMm;
      reported.add(axis);
      report(record, {
        word: axis.name,
        size: reachMm,
        message:
          `${scan ? "The scan takes" : "Fine moves take"} ${axis.name} ${formatLength(reachMm)} from where the screw stands, ` +
          `beyond the piezo's range of ±${formatLength(axis.fineRangeMm)}.`,
        hint: scan
          ? `Scan in coupled mode, or start the scan with a fine move from its middle.${runUpNote(scan)}`
          : hintFor(record, axis),
      });
    }

    return {
      motion(record) {
        if (move.mode !== "fine") return;
        if (move.count !== lastFineMove + 1) {
          screwMm.set(move.fromMm);
          if (reported.size > 0) reported.clear();
        }
        lastFineMove = move.count;
        for (const axis of axes) {
          const i = axis.index;
          const reachMm = Math.max(move.highMm[i] - screwMm[i], screwMm[i] - move.lowMm[i]);
          if (reachMm > axis.fineRangeMm + ROUNDING_MM && !reported.has(axis)) refuse(record, axis, reachMm);
        }
      },
    };
  },
};
