import type { Motion } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import type { AxisSpec } from "../../machine/machine.js";
import { ROUNDING_MM } from "../../runtime/move-tracker.js";
import type { ScanPath } from "../../runtime/scan/path.js";
import type { Rule } from "../rule.js";
import { runUpNote } from "../scan-room.js";
import { ScrewTravel } from "../screw-travel.js";

/** A stretch of moves beyond one end of one axis. It is one mistake, however many lines it covers. */
interface Excursion {
  axis: AxisSpec;
  limitMm: number;
  first: Motion;
  firstMm: number;
  farthest: Motion;
  farthestMm: number;
  /** The scan that its first move belongs to. */
  scan: ScanPath | undefined;
}

export const travelExceeded: Rule = {
  name: "travel-exceeded",
  severity: "error",
  safety: true,
  summary: "The tool or the screw would leave an axis's travel",
  explanation: `The screw would run into its end stop. Lint checks the whole path in machine coordinates, so work
    offsets and tool lengths are included, and so are the run-ups of a scan. An arc or a spline may bulge past a limit
    even if both its ends are within the travel. If several moves in a row are outside the travel, only the first is
    reported, with the farthest point that any of them reaches.

    The screw is not always at the same position as the tool. After a fine move the two differ by the length of that
    move, until later coupled moves let the screw catch up. An error map also shifts the screw, by its correction. So
    a move is refused too if the tool stays within the travel but the screw does not. Undo fine moves with other fine
    moves before you go back to the end of the travel.`,
  bad: "G0 Y49\nG2 X4 Y49 I2 J0 F60\nM2",
  good: "G0 Y4\nG2 X4 Y4 I2 J0 F60\nM2",

  start(context) {
    const { machine, move, pin, report } = context;
    const { axes } = machine;
    const screws = new ScrewTravel(context);
    /** By the limit that is passed: twice the axis's index, and one more for its upper end. */
    const open = new Map<number, Excursion>();

    function extend(end: number, axis: AxisSpec, limitMm: number, reachMm: number, record: Motion): void {
      const excursion = open.get(end);
      if (!excursion) {
        // A fault may have left the tool outside. It may come back in, or move along another axis.
        if (Math.sign(reachMm - limitMm) * (reachMm - move.fromMm[axis.index]) <= ROUNDING_MM) return;
        pin(record);
        const { scan } = move;
        open.set(end, { axis, limitMm, first: record, firstMm: reachMm, farthest: record, farthestMm: reachMm, scan });
      } else if (Math.abs(reachMm - limitMm) > Math.abs(excursion.farthestMm - limitMm)) {
        excursion.farthest = record;
        excursion.farthestMm = reachMm;
      }
    }

    function close({ axis, limitMm, first, firstMm, farthest, farthestMm, scan }: Excursion, end: number): void {
      open.delete(end);
      const subject =
        first.op === "rapid" || first.op === "line" ? `${axis.name} goes` : `The ${first.op} takes ${axis.name}`;
      const travel = `${formatLength(axis.minMm)} to ${formatLength(axis.maxMm)}`;
      const excessMm = Math.abs(farthestMm - limitMm);
      if (scan) {
        const message = `The scan takes ${axis.name} to ${formatLength(farthestMm)}, outside its travel of ${travel}.`;
        const hint = `Bring the scan in by ${formatLength(excessMm)}.${runUpNote(scan)}`;
        return report(first, { word: axis.name, size: excessMm, message, hint });
      }
      report(first, {
        word: axis.name,
        size: excessMm,
        message: `${subject} to ${formatLength(firstMm)}, outside its travel of ${travel}.`,
        hint: `Bring the path in by ${formatLength(excessMm)}, or move the work origin with G10 L2.`,
        related:
          farthest === first
            ? undefined
            : { record: farthest, message: `It goes on to ${formatLength(farthestMm)} here.` },
      });
    }

    function closeReturned(): void {
      for (const [end, excursion] of open) {
        const { index, minMm, maxMm } = excursion.axis;
        if (move.toMm[index] >= minMm - ROUNDING_MM && move.toMm[index] <= maxMm + ROUNDING_MM) close(excursion, end);
      }
    }

    return {
      motion(record) {
        for (let i = 0; i < axes.length; i++) {
          const { index, minMm, maxMm } = axes[i];
          if (move.lowMm[index] < minMm - ROUNDING_MM) extend(2 * index, axes[i], minMm, move.lowMm[index], record);
          if (move.highMm[index] > maxMm + ROUNDING_MM)
            extend(2 * index + 1, axes[i], maxMm, move.highMm[index], record);
        }
        if (open.size > 0 && !move.scan) closeReturned();
        if (screws.apart || move.mode === "fine") screws.follow(record);
      },
      ...screws.checks,
      end: () => open.forEach(close),
    };
  },
};
