// A move as pure geometry, with no timing: a point for each share of the way, from 0 to 1.
import { continues, type Mode, type Motion, type Vector } from "../../../lang/ir.js";
import { toolCenterMm } from "../../../models/asphere.js";
import { SplinePath } from "../../../models/spline-path.js";
import { ArcShape } from "../../planner/arc.js";
import { boundMotion } from "../../planner/geometry.js";

const SLOPE_SHARE = 1e-6;
/** No piece of a curve spans more than this of a turn or of an asphere, so that its middle shows its sag. */
const CURVE_SHARE = 1 / 16;
/** In a bend tighter than this, the laser cannot tell the way in from the way out. */
const SHARP_BEND = { radiusMm: 0.05, turnRad: Math.PI / 2 };

/** A stretch of a spline, by the distances along it. */
interface Stretch {
  path: SplinePath;
  startMm: number;
  endMm: number;
}

/** One shape for a move, but a spline has one from each of its cusps and hairpins to the next. */
export function shapesOf(fromMm: Vector, motion: Motion, mode: Mode, velocitiesMmPerS: Vector): MoveShape[] {
  if (motion.op !== "spline") return [new MoveShape(fromMm, motion, mode, velocitiesMmPerS)];
  const path = new SplinePath(fromMm, motion);
  if (path.lengthMm === 0) return [];
  const endsMm = [...path.sharpBendsMm(SHARP_BEND.radiusMm, SHARP_BEND.turnRad), path.lengthMm];
  return endsMm.map(
    (endMm, i) => new MoveShape(fromMm, motion, mode, velocitiesMmPerS, { path, startMm: endsMm[i - 1] ?? 0, endMm }),
  );
}

export class MoveShape {
  readonly motion: Motion;
  readonly mode: Mode;
  readonly toMm: Vector;
  readonly lowMm = new Float64Array(3);
  readonly highMm = new Float64Array(3);
  readonly velocitiesMmPerS: Vector;
  /** It ends in a sharp bend of a spline, where the device must stop. */
  readonly endsInBend: boolean;
  /** The next shape is more of the same written move. */
  readonly continues: boolean;
  private readonly fromMm: Vector;
  private readonly stretch: Stretch | undefined;
  private readonly arc: ArcShape | undefined;
  /** An asphere or a spline counts as one. */
  readonly turns: number;

  constructor(fromMm: Vector, motion: Motion, mode: Mode, velocitiesMmPerS: Vector, stretch?: Stretch) {
    this.motion = motion;
    this.mode = mode;
    this.fromMm = fromMm;
    this.stretch = stretch;
    this.endsInBend = stretch !== undefined && stretch.endMm < stretch.path.lengthMm;
    this.continues = this.endsInBend || continues(motion);
    const { x, y, z } = motion.to;
    this.toMm = stretch && this.endsInBend ? [...stretch.path.pointAt(stretch.endMm), z] : [x, y, z];
    this.velocitiesMmPerS = velocitiesMmPerS;
    this.arc = motion.op === "arc" ? new ArcShape().measure(fromMm, motion) : undefined;
    this.turns = this.arc
      ? Math.abs(this.arc.sweepRad) / (2 * Math.PI)
      : Number(motion.op !== "line" && motion.op !== "rapid");
    boundMotion(fromMm, motion, this.lowMm, this.highMm);
  }

  moves(index: number): boolean {
    return this.highMm[index] - this.lowMm[index] >= 1e-12;
  }

  pointAt(share: number): Vector {
    const { fromMm, toMm, arc, stretch, motion } = this;
    if (share >= 1) return toMm;
    const pointMm = between(fromMm, toMm, share);
    if (arc) {
      const { first, second, outwardFirst, outwardSecond, radiusMm } = arc;
      const outMm = (radiusMm + share * arc.growthMm) * Math.cos(share * arc.sweepRad) - radiusMm;
      const acrossMm = (radiusMm + share * arc.growthMm) * Math.sin(share * arc.sweepRad);
      pointMm[first] = fromMm[first] + outMm * outwardFirst - acrossMm * outwardSecond;
      pointMm[second] = fromMm[second] + outMm * outwardSecond + acrossMm * outwardFirst;
    } else if (stretch) {
      [pointMm[0], pointMm[1]] = stretch.path.pointAt(stretch.startMm + share * (stretch.endMm - stretch.startMm));
    } else if (motion.op === "asphere") {
      const { x, z } = toolCenterMm(motion, motion.fromMm + share * (motion.toMm - motion.fromMm));
      pointMm[0] = motion.vertex.x + x;
      pointMm[2] = motion.vertex.z + z;
    }
    return pointMm;
  }

  /** The point's change for a whole share, at the rate that it has here. */
  slopeAt(share: number): Vector {
    if (this.turns === 0) return difference(this.toMm, this.fromMm);
    const start = Math.min(share, 1 - 2 * SLOPE_SHARE);
    return difference(this.pointAt(start + SLOPE_SHARE), this.pointAt(start), SLOPE_SHARE);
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
    const sags = (span: number): boolean => {
      if (this.stretch) {
        // A spline may bend anywhere. It lies within the ellipse that its length draws about the chord's ends.
        const lengthMm = span * (this.stretch.endMm - this.stretch.startMm);
        const acrossMm = Math.hypot(...difference(this.pointAt(share + span), this.pointAt(share)));
        return lengthMm ** 2 - acrossMm ** 2 > 4 * sagMm ** 2;
      }
      const chordMm = between(this.pointAt(share), this.pointAt(share + span), 0.5);
      return Math.hypot(...difference(this.pointAt(share + span / 2), chordMm)) > sagMm;
    };
    let span = Math.min(1 - share, most, CURVE_SHARE / this.turns);
    while (this.turns > 0 && span > SLOPE_SHARE * CURVE_SHARE && sags(span)) span *= 0.8;
    // Equal pieces leave no sliver at the end.
    const pieces = Math.ceil((1 - share) / span - 1e-9);
    return pieces <= 1 ? 1 : share + (1 - share) / pieces;
  }

  /** The share whose point is nearest, found from a guess close by. It is above 1 for a position past the end. */
  nearest(positionMm: ArrayLike<number>, guess: number): number {
    let share = guess;
    for (let round = this.turns === 0 ? 1 : 3; round > 0; round--) {
      share = Math.min(1, Math.max(0, share));
      const slopeMm = this.slopeAt(share);
      share += dot(slopeMm, difference(positionMm, this.pointAt(share))) / dot(slopeMm, slopeMm) || 0;
    }
    return Math.max(0, share);
  }

  /** The cosine of the angle by which the path turns from this move's end into the next one. */
  cosineTo(next: MoveShape): number {
    const [leaving, entering] = [this.slopeAt(1), next.slopeAt(0)];
    return dot(leaving, entering) / Math.hypot(...leaving) / Math.hypot(...entering);
  }
}

function between(a: Vector, b: Vector, share: number): Vector {
  return [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])];
}

function difference(a: ArrayLike<number>, b: Vector, divisor = 1): Vector {
  return [(a[0] - b[0]) / divisor, (a[1] - b[1]) / divisor, (a[2] - b[2]) / divisor];
}

function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
