// Half of a reversal that never rests. Its distance s is the time times the speed before the turn, so the planner crosses
// it at that one speed while the tool slows, turns and comes back. A hold or an override changes only how fast s runs.
import type { Vector } from "../../lang/ir.js";
import type { PathCursor, SegmentCurve } from "./segment.js";

/** On a rapid that is such a half. The rapid's limits hold, and leave room for a hold within it. */
export interface HalfTurn {
  /** The first half ends at the farthest point, and the second starts there. */
  half: "out" | "back";
  /** Of the moves on either side, in mm/min. */
  feed: number;
  /** The unit vector toward the farthest point. */
  outward: Vector;
  /** A move to the side, from rest to rest within this half. */
  stepMm: Vector;
  /** In s: the whole half, and the part at its fast end in which the acceleration changes. */
  lengthMm: number;
  jerkingMm: number;
}

/** The greatest first, second and third derivatives of 10u³ − 15u⁴ + 6u⁵. */
const STEP_PEAKS = [15 / 8, 10 / Math.sqrt(3), 60];

/** |p″| at the farthest point, which takes |p′| from 1 to 0 within the half. */
function bendPerMm({ lengthMm, jerkingMm }: HalfTurn): number {
  return 1 / (lengthMm - jerkingMm / 2);
}

/** How far the tool goes outward in a half. */
export function turnDepthMm(turn: HalfTurn): number {
  const { lengthMm, jerkingMm } = turn;
  return lengthMm - (bendPerMm(turn) * (lengthMm ** 3 - (lengthMm - jerkingMm) ** 3)) / (6 * jerkingMm);
}

export class TurnCurve implements SegmentCurve {
  readonly peaks: readonly [Vector, Vector, Vector];
  readonly skew = 1;
  private readonly turn: HalfTurn;
  private readonly depthMm: number;
  private readonly jerkPerMm2: number;

  constructor(turn: HalfTurn) {
    const { outward, stepMm, lengthMm, jerkingMm } = turn;
    this.turn = turn;
    this.depthMm = turnDepthMm(turn);
    this.jerkPerMm2 = bendPerMm(turn) / jerkingMm;
    const peak = (own: number, order: number): Vector =>
      outward.map(
        (part, i) => own * Math.abs(part) + (STEP_PEAKS[order - 1] * Math.abs(stepMm[i])) / lengthMm ** order,
      ) as Vector;
    this.peaks = [peak(1, 1), peak(bendPerMm(turn), 2), peak(this.jerkPerMm2, 3)];
  }

  add({ alongMm, positionMm }: PathCursor): void {
    const { half, outward, stepMm, lengthMm, jerkingMm } = this.turn;
    const s = half === "out" ? alongMm : lengthMm - alongMm;
    const steady = Math.max(0, s - jerkingMm);
    const outMm =
      s - (this.jerkPerMm2 * (s * s * s - steady * steady * steady)) / 6 - (half === "out" ? 0 : this.depthMm);
    const u = alongMm / lengthMm;
    const share = u * u * u * (10 + u * (6 * u - 15));
    for (let i = 0; i < 3; i++) positionMm[i] += outward[i] * outMm + stepMm[i] * share;
  }
}
