// How long a scan takes, from the plan of one leg of each kind.
import { type IrRecord, isMotion, type Motion } from "../../lang/ir.js";
import { secondsOnDevices } from "../follow/queued/duration.js";
import { plannedSeconds } from "../planner/duration.js";
import { takeUpSeconds } from "../servo/lost-motion.js";
import type { ScanConditions, ScanSetup } from "./conditions.js";
import { withScans } from "./expand.js";
import type { ScanPath } from "./path.js";

/** No two steps of a spiral or of a table's points are alike. Of more than these, so many are planned. */
const MOST_PLANNED = 256;

/** For an estimate: each scan is followed by one dwell as long as its moves, and one `settle` as long as its waits. */
export function withScanTimes(records: Iterable<IrRecord>, setup: ScanSetup): Iterable<IrRecord> {
  return withScans(records, setup, (path, conditions) => {
    const { movingSeconds, waitingSeconds, longestWaitSeconds } = durationOf(path, conditions);
    return [
      { op: "dwell", seconds: movingSeconds, sourceLine: path.scan.sourceLine },
      { ...path.settle, forSeconds: waitingSeconds, timeoutSeconds: longestWaitSeconds },
    ];
  });
}

/** The waits are those of a step scan, with each step in position at once or else only at its timeout. */
export function durationOf(
  path: ScanPath,
  { setup, pace }: ScanConditions,
): Record<"movingSeconds" | "waitingSeconds" | "longestWaitSeconds", number> {
  const { scan, settle, firstLeg, legs } = path;
  // Only a program's first move waits for the screws to find their nuts, and each leg is planned as if it were one.
  const seconds = Math.ceil(Math.max(...setup.machine.axes.map(takeUpSeconds)));
  const takeUp = { op: "dwell", seconds, sourceLine: scan.sourceLine } as const;
  const endOf = (leg: number): Motion["to"] => (leg < firstLeg ? scan.from : path.leg(leg).findLast(isMotion)!.to);

  /** The leg after the last is the way back. A plan starts at zero, so the leg is moved there. */
  function secondsOf(leg: number, own = leg < legs ? path.leg(leg) : [path.home]): number {
    const { x, y, z } = endOf(leg - 1);
    const records = own.map((record) =>
      isMotion(record) ? { ...record, to: { x: record.to.x - x, y: record.to.y - y, z: record.to.z - z } } : record,
    );
    const plan = setup.onDevices ? secondsOnDevices : plannedSeconds;
    return plan([takeUp, ...pace.values(), ...records], setup.machine) - takeUp.seconds;
  }

  if (path.flyMotion?.turn) {
    const { turn, pitchMm, speedMmPerS, runUpMm, runOutMm, rampSeconds } = path.flyMotion;
    const turnsMm = (legs - firstLeg - 1) * 2 * (turn.leadMm + turn.out.lengthMm);
    const flownMm = runUpMm + (path.geometry.points - (scan.firstPoint ?? 0)) * pitchMm + turnsMm + runOutMm;
    // The first ramp and the last each lose half of their time.
    const rapidsSeconds = secondsOf(firstLeg, path.leg(firstLeg).slice(0, 1)) + secondsOf(legs);
    return {
      movingSeconds: rapidsSeconds + flownMm / speedMmPerS + rampSeconds,
      waitingSeconds: 0,
      longestWaitSeconds: 0,
    };
  }

  const kinds: Kind[] = [[firstLeg, 1], ...laterLegs(path), [legs, 1]];
  const steps = path.flyMotion ? 0 : legs - firstLeg;
  return {
    movingSeconds: kinds.reduce((sum, [leg, count]) => sum + (count > 0 ? count * secondsOf(leg) : 0), 0),
    waitingSeconds: steps * (settle.forSeconds + scan.dwellSeconds),
    longestWaitSeconds: steps * (settle.timeoutSeconds + scan.dwellSeconds),
  };
}

/** A leg, and how many it stands for. */
type Kind = [leg: number, count: number];

function laterLegs({ scan, geometry, flyMotion, firstLeg, legs }: ScanPath): Kind[] {
  const count = legs - firstLeg - 1;
  if (flyMotion) return [[legs - 1, count]];
  if (scan.pattern.kind === "grid" || scan.pattern.kind === "line") {
    const turns = geometry.rows - 1 - geometry.row(firstLeg);
    return [
      [legs - geometry.columns, turns],
      [legs - 1, count - turns],
    ];
  }
  if (count <= MOST_PLANNED) return Array.from({ length: count }, (_, i) => [firstLeg + 1 + i, 1]);
  // Multiples of the golden ratio spread evenly, and keep step with no period of the points.
  const shareOf = (i: number): number => ((i + 0.5) * (Math.sqrt(5) - 1) * 0.5) % 1;
  return Array.from({ length: MOST_PLANNED }, (_, i) => [
    firstLeg + 1 + Math.floor(shareOf(i) * count),
    count / MOST_PLANNED,
  ]);
}
