// Rounds the joint of two segments, where p′ jumps by `turn` and p″ by `bend`. Within L of it, at a signed distance s,
// the path gains
//
//     (L − |s|)³ / L² · (turn / 6 + bend · s / 12)
//
// whose own derivatives jump by just as much the other way. Since that is only added, it suits any pair of curves, and
// its size is the distance from the written path. Neighbours may overlap: on a polygon with short equal sides they sum
// to the cubic B-spline, which is as smooth as the curve that the polygon stands for.
import type { Vector } from "../../lang/ir.js";
import type { AxisSpec } from "../../machine/machine.js";
import { CURVE_SHARE } from "./path-limits.js";
import type { MoveSettings, Rounding, Segment } from "./segment.js";

/** What "on the path" means under G61: a picometre. */
export const EXACT_MM = 1e-9;

/** A turn of more than about 145° is a reversal, whose point is there to be reached. */
const REVERSAL = 1.9;
/** A corner is made no larger than lets it pass at its feed on this share of the jerk; the rest is for an override. */
const GENTLE_SHARE = 1 / 16;
/** A bend strays by 0.0088·bend·L² at most; this also covers its overlap with a neighbour. */
const BEND_STRAY = 0.011;
/** Keeps rounding from taking the path past the tolerance itself. */
const TOLERANCE_MARGIN = 0.999;
/** Sides whose lengths are within this ratio are each covered whole, so that the overlaps leave no gap. */
const LIKE_LENGTHS = 1.2;
/** A corner that reached further round a curve would lengthen it, and the tool would pass its feed. */
const MOST_SWEEP_RAD = 0.3;

const NONE: Vector = [0, 0, 0];

/** Rounds the end of one segment and the start of the next as they need. Returns false if the tool should stop there. */
export function joinSegments(before: Segment, after: Segment, axes: readonly AxisSpec[]): boolean {
  const first = before.settings;
  const second = after.settings;
  const toleranceMm = Math.min(first.toleranceMm, second.toleranceMm);
  const spareMm = TOLERANCE_MARGIN * (toleranceMm - Math.max(before.deviationMm, after.deviationMm));
  if (spareMm <= 0 || (first.feedMmPerS === Infinity) !== (second.feedMmPerS === Infinity)) return false;

  const turn = jump(1, before, after);
  const bend = before.curve || after.curve ? jump(2, before, after) : NONE;
  const turnSize = size(turn);
  const bendSize = size(bend);
  if (turnSize === 0 && bendSize === 0) return true;
  if (turnSize > REVERSAL) return false;

  const feedMmPerS = Math.min(first.feedMmPerS, second.feedMmPerS, size(first.limits.velocityMmPerS));
  const shorterMm = Math.min(before.lengthMm, after.lengthMm);
  const longerMm = Math.max(before.lengthMm, after.lengthMm);
  const exactMm = reachForDeviation(EXACT_MM, turnSize, bendSize);
  const wantedMm = Math.max(exactMm, reachForFeed(feedMmPerS, turnSize, bendSize, first));
  let allowedMm = reachForDeviation(spareMm, turnSize, bendSize);
  if (bend !== NONE) allowedMm = Math.min(allowedMm, MOST_SWEEP_RAD / Math.max(curvature(before), curvature(after)));
  // Between lines a corner only cuts inside; beside a curve it also swings out, where the travel may end.
  const aroundMm = LIKE_LENGTHS * Math.min(shorterMm, wantedMm, allowedMm) + spareMm;
  const nearTravelLimit = ({ index: i, minMm, maxMm }: AxisSpec): boolean =>
    (turn[i] !== 0 || bend[i] !== 0) && Math.min(after.startMm[i] - minMm, maxMm - after.startMm[i]) < aroundMm;
  if (bend !== NONE && axes.some(nearTravelLimit)) allowedMm = Math.min(allowedMm, exactMm);
  const reachMm = Math.min(shorterMm, wantedMm, allowedMm);

  const jerk = least(first.limits.jerkMmPerS3);
  const cornerCubed = (CURVE_SHARE * jerk * reachMm * reachMm) / (turnSize + 1.5 * bendSize * reachMm);
  const sidesCubed = Math.min(feedMmPerS * feedMmPerS * feedMmPerS, (jerk * shorterMm * shorterMm) / 4);
  if (cornerCubed < sidesCubed && stopIsQuicker(Math.cbrt(cornerCubed), Math.cbrt(sidesCubed), reachMm, jerk)) {
    return false;
  }
  const whole = reachMm === shorterMm && longerMm <= Math.min(allowedMm, LIKE_LENGTHS * shorterMm);
  const beforeMm = whole ? before.lengthMm : reachMm;
  const afterMm = whole ? after.lengthMm : reachMm;
  before.tail = rounding(beforeMm, afterMm, turn, bend, -1);
  after.head = rounding(afterMm, beforeMm, turn, bend, 1);
  return true;
}

/**
 * One side of the correction, which may reach further than the other. Both have the same value at the joint; their
 * slopes there follow from the two jumps, since (L − x)³·(k + m·x) starts with the curvature −12·value/L² − 6·slope/L.
 */
function rounding(reachMm: number, otherMm: number, turn: Vector, bend: Vector, side: 1 | -1): Rounding {
  const sumMm = reachMm + otherMm;
  const productMm2 = reachMm * otherMm;
  const perCube = 1 / (reachMm * reachMm * reachMm);
  // Per unit of turn, the value is sum/12 and the slope −L/sum + sum·(L − L′)/(6·L·L′); m·L³ is slope + 3·value/L.
  const k = (sumMm / 12) * perCube;
  const skewMm = reachMm - otherMm;
  const mTurn = skewMm * (sumMm / (6 * productMm2) - (sumMm + 2 * reachMm) / (4 * reachMm * sumMm)) * perCube;
  const mBend = ((side * productMm2) / (6 * sumMm)) * perCube;
  return {
    reachMm,
    k: [k * turn[0], k * turn[1], k * turn[2]],
    m: [mTurn * turn[0] + mBend * bend[0], mTurn * turn[1] + mBend * bend[1], mTurn * turn[2] + mBend * bend[2]],
  };
}

/** The L at which a corner strays this far: turn·L/6 + BEND_STRAY·bend·L². */
function reachForDeviation(deviationMm: number, turn: number, bendPerMm: number): number {
  const linear = turn / 6;
  return (2 * deviationMm) / (linear + Math.sqrt(linear * linear + 4 * BEND_STRAY * bendPerMm * deviationMm));
}

/** At a speed v a corner asks for a jerk of v³·(turn/L² + 1.5·bend/L) and an acceleration of v²·turn/L. */
function reachForFeed(feedMmPerS: number, turn: number, bendPerMm: number, { limits }: MoveSettings): number {
  const squared = feedMmPerS * feedMmPerS;
  const areaMm2 = (squared * feedMmPerS) / (GENTLE_SHARE * least(limits.jerkMmPerS3));
  const radiusMm = squared / (Math.sqrt(GENTLE_SHARE) * least(limits.accelerationMmPerS2));
  return Math.max(Math.sqrt(areaMm2 * turn), 1.5 * areaMm2 * bendPerMm, radiusMm * turn);
}

/** Slowing by Δv and back costs 2·√(Δv/j)·Δv/v, and a tight corner must then be crawled round as well. */
function stopIsQuicker(cornerMmPerS: number, sidesMmPerS: number, reachMm: number, jerkMmPerS3: number): boolean {
  const drop = 1 - cornerMmPerS / sidesMmPerS;
  const stopSeconds = Math.sqrt(sidesMmPerS / jerkMmPerS3);
  return drop * (stopSeconds * Math.sqrt(drop) + reachMm / cornerMmPerS) > stopSeconds;
}

function curvature({ curve }: Segment): number {
  return curve ? Math.max(curve.peaks[1][0], curve.peaks[1][1]) : 0;
}

function jump(order: 1 | 2, before: Segment, after: Segment): Vector {
  const from = before.curve?.derivative?.(order, before.lengthMm) ?? NONE;
  const to = after.curve?.derivative?.(order, 0) ?? NONE;
  const fromDrift = order === 1 ? before.drift : NONE;
  const toDrift = order === 1 ? after.drift : NONE;
  return [
    to[0] + toDrift[0] - from[0] - fromDrift[0],
    to[1] + toDrift[1] - from[1] - fromDrift[1],
    to[2] + toDrift[2] - from[2] - fromDrift[2],
  ];
}

function size(vector: Vector): number {
  return Math.sqrt(vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2]);
}

function least(vector: Vector): number {
  return Math.min(vector[0], vector[1], vector[2]);
}
