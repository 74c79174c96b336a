// A move as pure geometry, with no timing: a point for each share of the way, from 0 to 1.
import type { Mode, Motion } from "../../../lang/ir.js";
import { toolCenterMm } from "../../../models/asphere.js";
import { ArcShape } from "../../planner/arc.js";
import { boundMotion } from "../../planner/geometry.js";

const SLOPE_SHARE = 1e-6;
/** No piece of a curve spans more than this of a turn or of an asphere, so that its middle shows its sag. */
const CURVE_SHARE = 1 / 16;

/** Vectors are X, Y, Z. */
export class MoveShape {
  readonly motion: Motion;
  readonly mode: Mode;
  readonly fromMm: Float64Array;
  readonly toMm: Float64Array;
  readonly lowMm = new Float64Array(3);
  readonly highMm = new Float64Array(3);
  private readonly velocitiesMmPerS: readonly number[];
  private readonly arc: ArcShape | undefined;

  constructor(fromMm: Float64Array, motion: Motion, mode: Mode, velocitiesMmPerS: readonly number[]) {
    this.motion = motion;
    this.mode = mode;
    this.fromMm = fromMm;
    this.toMm = Float64Array.of(motion.to.x, motion.to.y, motion.to.z);
    this.velocitiesMmPerS = velocitiesMmPerS;
    this.arc = motion.op === "arc" ? new ArcShape().measure(fromMm, motion) : undefined;
    boundMotion(fromMm, motion, this.lowMm, this.highMm);
  }

  get isEmpty(): boolean {
    return this.lowMm.every((mm, i) => this.highMm[i] - mm < 1e-12);
  }

  pointAt(share: number): Float64Array {
    const { fromMm, toMm, arc, motion } = this;
    if (share >= 1) return toMm.slice();
    const pointMm = fromMm.map((mm, i) => mm + share * (toMm[i] - mm));
    if (arc) {
      const { first, second, outwardFirst, outwardSecond, radiusMm } = arc;
      const outMm = (radiusMm + share * arc.growthMm) * Math.cos(share * arc.sweepRad) - radiusMm;
      const acrossMm = (radiusMm + share * arc.growthMm) * Math.sin(share * arc.sweepRad);
      pointMm[first] = fromMm[first] + outMm * outwardFirst - acrossMm * outwardSecond;
      pointMm[second] = fromMm[second] + outMm * outwardSecond + acrossMm * outwardFirst;
    } else if (motion.op === "asphere") {
      const { x, z } = toolCenterMm(motion, motion.fromMm + share * (motion.toMm - motion.fromMm));
      pointMm[0] = motion.vertex.x + x;
      pointMm[2] = motion.vertex.z + z;
    }
    return pointMm;
  }

  /** The point's change for a whole share, at the rate that it has here. */
  slopeAt(share: number): Float64Array {
    const straight = this.motion.op === "line" || this.motion.op === "rapid";
    const [start, span] = straight ? [0, 1] : [Math.min(share, 1 - 2 * SLOPE_SHARE), SLOPE_SHARE];
    const startMm = this.pointAt(start);
    return this.pointAt(start + span).map((mm, i) => (mm - startMm[i]) / span);
  }

  /** How long the whole move would take at the speed that it has here: its feed, within the axes' limits. */
  secondsAt(share: number, override: number, mostMmPerS = Infinity): number {
    const { motion, velocitiesMmPerS } = this;
    const slopeMm = this.slopeAt(share);
    const lengthMm = Math.hypot(...slopeMm);
    const leastSeconds = Math.max(lengthMm / mostMmPerS, ...slopeMm.map((mm, i) => Math.abs(mm) / velocitiesMmPerS[i]));
    if (motion.op === "rapid") return leastSeconds / Math.min(1, override);
    const fedMm = motion.op === "asphere" ? Math.abs(slopeMm[0]) : lengthMm;
    return Math.max(leastSeconds / Math.min(1, override), (60 * fedMm) / motion.feed / override);
  }

  /** Where a straight piece that starts at `share` ends, if it spans at most `most` and sags at most `sagMm`. */
  pieceEnd(share: number, most: number, sagMm: number): number {
    const { arc, motion } = this;
    const turns = arc ? Math.abs(arc.sweepRad) / (2 * Math.PI) : Number(motion.op === "asphere");
    const startMm = this.pointAt(share);
    const sags = (span: number): boolean => {
      const [middleMm, endMm] = [this.pointAt(share + span / 2), this.pointAt(share + span)];
      return Math.hypot(...middleMm.map((mm, i) => mm - (startMm[i] + endMm[i]) / 2)) > sagMm;
    };
    let span = Math.min(1 - share, most, CURVE_SHARE / turns);
    while (turns > 0 && span > SLOPE_SHARE * CURVE_SHARE && sags(span)) span *= 0.8;
    // Equal pieces leave no sliver at the end.
    const pieces = Math.ceil((1 - share) / span - 1e-9);
    return pieces <= 1 ? 1 : share + (1 - share) / pieces;
  }

  /** The share whose point is nearest, found from a guess close by. It is above 1 for a position past the end. */
  nearest(positionMm: Float64Array, guess: number): number {
    let share = guess;
    for (let round = 0; round < 3; round++) {
      share = Math.min(1, Math.max(0, share));
      const [pointMm, slopeMm] = [this.pointAt(share), this.slopeAt(share)];
      share +=
        dot(
          slopeMm,
          pointMm.map((mm, i) => positionMm[i] - mm),
        ) / dot(slopeMm, slopeMm) || 0;
    }
    return Math.max(0, share);
  }

  /** The angle by which the path turns from this move's end into the next one. */
  turnRadTo(next: MoveShape): number {
    const [leaving, entering] = [this.slopeAt(1), next.slopeAt(0)];
    return Math.acos(
      Math.min(1, Math.max(-1, dot(leaving, entering) / Math.hypot(...leaving) / Math.hypot(...entering))),
    );
  }
}

function dot(a: Float64Array, b: Float64Array): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
