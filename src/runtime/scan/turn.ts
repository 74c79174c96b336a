// How a snake goes from one row to the next without coming to rest.
import type { Vector } from "../../lang/ir.js";
import { CURVE_SHARE, type PathLimits, LimitUsage } from "../planner/path-limits.js";
import { type MoveSettings, Segment } from "../planner/segment.js";
import { type HalfTurn, TurnCurve, turnDepthMm } from "../planner/turn-curve.js";

/** How a row is flown. */
export interface RowMotion {
  /** From one point to the next, which is also the length of a window. */
  pitchMm: number;
  speedMmPerS: number;
  /** The most that the limits allow along a row. */
  topMmPerS: number;
  /** From rest to the opening of the first window, and from the closing of the last to rest. */
  runUpMm: number;
  runOutMm: number;
  /** Of each of those two ramps. */
  rampSeconds: number;
}

/** Of a rapid's limits, for where they are no higher than a feed's. The rest is for the step, and for a hold. */
const RAPID_SHARE = 0.9 * CURVE_SHARE;
const ZERO: Vector = [0, 0, 0];

export interface Turn {
  /** The way out from the first row, with the step to the next. */
  out: HalfTurn;
  /** From a window's edge to where the turn starts or ends, and from there to its farthest point. */
  leadMm: number;
  depthMm: number;
}

interface Setting extends Pick<HalfTurn, "outward" | "stepMm"> {
  /** A row's limits, and those of a rapid. */
  rowLimits: PathLimits;
  rapid: MoveSettings;
  /** Each axis's acceleration at the farthest point. `rowLimits` gives only that of a ramp from rest. */
  mostMmPerS2: Vector;
  /** What the screw needs from the farthest point to the first window, and the length of a tick. */
  leastMm: number;
  tickMm: number;
}

/** One ramp from the speed to its opposite. Undefined if the step does not fit in its first half, or a stop is quicker. */
export function turnOf(flyMotion: RowMotion, setting: Setting): Turn | undefined {
  const { rowLimits, mostMmPerS2, rapid, outward, stepMm, leastMm, tickMm } = setting;
  const { speedMmPerS: speed, runUpMm, runOutMm } = flyMotion;
  const along = (limits: Vector): number => Math.min(...limits.map((limit, i) => limit / Math.abs(outward[i])));
  const rapidJerk = along(rapid.limits.jerkMmPerS3);
  const jerk = Math.min(rowLimits.jerkMmPerS3, RAPID_SHARE * rapidJerk);
  const acceleration = Math.min(
    Math.sqrt(2 * speed * jerk),
    along(mostMmPerS2),
    RAPID_SHARE * along(rapid.limits.accelerationMmPerS2),
  );
  const jerkingMm = (speed * acceleration) / jerk;
  const lengthMm = Math.max(jerkingMm, (speed * speed) / acceleration + jerkingMm / 2);
  const out: HalfTurn = { half: "out", feed: 60 * speed, outward, stepMm, lengthMm, jerkingMm };
  const depthMm = turnDepthMm(out);
  const leadMm = Math.max(tickMm, leastMm - depthMm);

  const endMm = stepMm.map((mm, i) => mm + depthMm * outward[i]) as Vector;
  const usage = new LimitUsage().measure(new Segment(ZERO, endMm, lengthMm, rapid, new TurnCurve(out)), 0, lengthMm);
  const rapidSeconds = 4 * Math.cbrt(Math.hypot(...stepMm, runUpMm - runOutMm) / (2 * rapidJerk));
  const stoppingSeconds = 2 * flyMotion.rampSeconds + rapidSeconds + (runUpMm - runOutMm) / speed;
  const fits = usage.topSpeedMmPerS() > speed && (2 * (lengthMm + leadMm)) / speed < stoppingSeconds;
  return fits ? { out, leadMm, depthMm } : undefined;
}
