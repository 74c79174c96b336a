// How a fly scan crosses a row: its speed, and the room that it needs on either side.
import type { Vector } from "../../lang/ir.js";
import type { Scan } from "../../lang/scan.js";
import type { AxisSpec } from "../../machine/machine.js";
import { distanceMm } from "../planner/chord.js";
import { LimitUsage } from "../planner/path-limits.js";
import { rampMm, rampSeconds } from "../planner/ramp.js";
import { Segment } from "../planner/segment.js";
import { catchUpRadPerS } from "../servo/tuning.js";
import type { ScanConditions } from "./conditions.js";
import { placeOf, type ScanGeometry } from "./geometry.js";
import { type RowMotion, type Turn, turnOf } from "./turn.js";

/** An axis with less of the motion than this would make the run-up endless, and crosses its lost motion in the row. */
const LEAST_SHARE = 0.1;
/** A piezo's own ramp is short enough to make it ring, for about this many periods. */
const RINGING_PERIODS = 3;
/** The look-ahead enters a move at speed only with this many ramps of room: see `brakingSpeed`. */
const BRAKING_RAMPS = 1.1;
/** The share of a piezo's stroke that may cover for the screw in a turn. */
const BORROWED_STROKE = 0.3;

export interface FlyMotion extends RowMotion {
  /** Absent where the tool comes to rest between rows. */
  turn: Turn | undefined;
}

export function flyMotionOf(
  scan: Scan,
  geometry: ScanGeometry,
  { limits, mode, setup, tunings }: ScanConditions,
): FlyMotion {
  const [firstMm, lastMm] = [placeOf(geometry, 0), placeOf(geometry, geometry.columns - 1)];
  const lengthMm = distanceMm(firstMm, lastMm);
  const pitchMm = lengthMm / (geometry.columns - 1);
  const speedMmPerS = pitchMm / scan.dwellSeconds;

  const own = limits.of({ op: "line", to: scan.from, feed: 60 * speedMmPerS, sourceLine: scan.sourceLine }, mode);
  const row = new Segment(firstMm, lastMm, lengthMm, { feedMmPerS: speedMmPerS, mode, limits: own, toleranceMm: 0 });
  const usage = new LimitUsage().measure(row, 0, lengthMm);
  // A window's edge is timed between two ticks, which must both be at speed.
  const tickMm = speedMmPerS * setup.machine.periodSeconds;
  const rowLimits = usage.limitsAt(speedMmPerS);
  const runOutMm = rampMm(0, 0, speedMmPerS, rowLimits) + tickMm;

  /** In a coupled move the screw crawls through its lost motion, while the piezo carries the tool at full speed. */
  function neededMm({ index, piezo, screw, handover }: AxisSpec): number {
    const share = Math.abs(row.drift[index]);
    if (share < LEAST_SHARE) return 0;
    if (mode === "fine") return runOutMm + (speedMmPerS * RINGING_PERIODS) / piezo.resonanceHz;
    const gapMm = screw.lostMotionMm + (handover.uncertaintyMm ?? 0) + screw.frictionLagMm;
    return gapMm / share + (mode === "coupled" ? (speedMmPerS * gapMm) / handover.crawlMmPerS : 0);
  }
  const leastMm = Math.max(...setup.machine.axes.map(neededMm));
  const flyMotion: FlyMotion = {
    ...{ pitchMm, speedMmPerS, topMmPerS: usage.topSpeedMmPerS(), runUpMm: Math.max(runOutMm, leastMm), runOutMm },
    ...{ rampSeconds: rampSeconds(speedMmPerS, rowLimits), turn: undefined },
  };
  const snakes = scan.pattern.kind === "grid" && scan.pattern.order === "snake" && geometry.rows > 1;
  // A sequential move ends at rest, and a piezo's ramps take no time beside its ringing.
  if (!snakes || mode === "sequential" || mode === "fine") return flyMotion;

  // The screw rests as the tool reverses, and in catching up with an acceleration a falls behind by a/ω².
  const mostMmPerS2: Vector = [...own.accelerationMmPerS2];
  setup.machine.axes.forEach(({ index, piezo }, i) => {
    const radPerS = catchUpRadPerS(tunings[i].handover, setup.machine.periodSeconds);
    if (mode === "coupled")
      mostMmPerS2[index] = Math.min(mostMmPerS2[index], BORROWED_STROKE * piezo.strokeMm * radPerS ** 2);
  });
  const nextMm = placeOf(geometry, geometry.columns);
  const turn = turnOf(flyMotion, {
    ...{ rowLimits, leastMm, tickMm, outward: row.drift, stepMm: nextMm.map((mm, i) => mm - lastMm[i]) as Vector },
    mostMmPerS2,
    rapid: {
      feedMmPerS: Infinity,
      mode,
      limits: limits.of({ op: "rapid", to: scan.from, sourceLine: scan.sourceLine }, mode),
      toleranceMm: 0,
    },
  });
  if (!turn) return flyMotion;
  return { ...flyMotion, turn, runOutMm: Math.max(runOutMm, BRAKING_RAMPS * runOutMm - lengthMm - pitchMm) };
}
