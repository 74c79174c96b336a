// How a fly scan crosses a row: its speed, and the room that it needs on either side.
import type { Scan } from "../../lang/scan.js";
import type { AxisSpec } from "../../machine/machine.js";
import { distanceMm } from "../planner/chord.js";
import { Load } from "../planner/gear.js";
import type { Vector } from "../planner/limits.js";
import { rampMm } from "../planner/ramp.js";
import { Segment } from "../planner/segment.js";
import type { Conditions } from "./conditions.js";
import type { ScanGeometry } from "./geometry.js";

/** An axis with less of the motion than this would make the run-up endless, and crosses its lost motion in the row. */
const LEAST_SHARE = 0.1;
/** A piezo's own ramp is short enough to make it ring, for about this many periods. */
const RINGING_PERIODS = 3;

export interface Flight {
  /** From one point to the next, which is also the length of a window. */
  pitchMm: number;
  speedMmPerS: number;
  /** The most that the limits allow along a row. */
  topMmPerS: number;
  /** From rest to the opening of the first window, and from the closing of the last to rest. */
  runUpMm: number;
  runOutMm: number;
}

export function flightOf(scan: Scan, geometry: ScanGeometry, { limits, mode, setup }: Conditions): Flight {
  const [firstMm, lastMm]: Vector[] = [
    [0, 0, 0],
    [0, 0, 0],
  ];
  geometry.place(0, firstMm);
  geometry.place(geometry.columns - 1, lastMm);
  const lengthMm = distanceMm(firstMm, lastMm);
  const pitchMm = lengthMm / (geometry.columns - 1);
  const speedMmPerS = pitchMm / scan.dwellSeconds;

  const own = limits.of({ op: "line", to: scan.from, feed: 60 * speedMmPerS, sourceLine: scan.sourceLine }, mode);
  const row = new Segment(firstMm, lastMm, lengthMm, { feedMmPerS: speedMmPerS, mode, limits: own, toleranceMm: 0 });
  const load = new Load().measure(row, 0, lengthMm);
  // A window's edge is timed between two ticks, which must both be at speed.
  const runOutMm = rampMm(0, 0, speedMmPerS, load.gear(speedMmPerS)) + speedMmPerS * setup.machine.periodSeconds;

  /** In a coupled move the screw crawls through its lost motion, while the piezo carries the tool at full speed. */
  function neededMm({ index, piezo, screw, handover }: AxisSpec): number {
    const share = Math.abs(row.drift[index]);
    if (share < LEAST_SHARE) return 0;
    if (mode === "fine") return runOutMm + (speedMmPerS * RINGING_PERIODS) / piezo.resonanceHz;
    const gapMm = screw.lostMotionMm + (handover.uncertaintyMm ?? 0) + screw.frictionLagMm;
    return gapMm / share + (mode === "coupled" ? (speedMmPerS * gapMm) / handover.crawlMmPerS : 0);
  }
  const runUpMm = Math.max(runOutMm, ...setup.machine.axes.map(neededMm));
  return { pitchMm, speedMmPerS, topMmPerS: load.topSpeedMmPerS(), runUpMm, runOutMm };
}
