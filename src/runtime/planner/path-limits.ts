// From each axis's limits to limits along the path. With speed v, acceleration a and jerk j along p(s), an axis has
//
//     velocity p′·v        acceleration p′·a + p″·v²        jerk p′·j + 3·p″·v·a + p‴·v³
//
// so a curve spends part of each limit on its own shape, and the faster it is run, the less is left to change speed.
import type { Rounding, Segment } from "./segment.js";

/** The most of an axis's acceleration or jerk that following a curve at steady speed may take. */
export const CURVE_SHARE = 0.6;
/** The most of the remaining jerk that the term 3·p″·v·a may take. */
const CROSS_SHARE = 0.5;

/** Limits along the path that together keep every axis within its own. */
export interface PathLimits {
  speedMmPerS: number;
  accelerationMmPerS2: number;
  jerkMmPerS3: number;
}

/** For a stretch of path, the worst axis's |p′|, |p″| and |p‴|, each as a fraction of the limit that it counts toward. */
export class LimitUsage {
  private velocity1 = 0;
  private acceleration1 = 0;
  private acceleration2 = 0;
  private jerk1 = 0;
  private jerk2 = 0;
  private jerk3 = 0;
  /** The curve's `skew`. A corner's terms may point any way, and must simply be added. */
  private skew = 0;

  /** The stretch lies wholly inside or outside each of the corners; those that it is inside are given. */
  measure(segment: Segment, fromMm: number, toMm: number, head?: Rounding, tail?: Rounding): this {
    const { drift, curve, lengthMm } = segment;
    const { velocityMmPerS, accelerationMmPerS2, jerkMmPerS3 } = segment.settings.limits;
    // Between two points a function exceeds their values by at most its second derivative times this.
    const bulge = ((toMm - fromMm) * (toMm - fromMm)) / 8;
    this.velocity1 = this.acceleration1 = this.acceleration2 = this.jerk1 = this.jerk2 = this.jerk3 = 0;
    this.skew = head || tail ? 1 : (curve?.skew ?? 0);
    for (let axis = 0; axis < 3; axis++) {
      let first = Math.abs(drift[axis]);
      let second = 0;
      let third = 0;
      if (head || tail) {
        first = 0;
        for (let end = 0; end < 2; end++) {
          const alongMm = end === 0 ? fromMm : toMm;
          derivatives[0] = drift[axis];
          derivatives[1] = derivatives[2] = derivatives[3] = 0;
          if (head) addRounding(head, axis, 1, alongMm);
          if (tail) addRounding(tail, axis, -1, lengthMm - alongMm);
          first = Math.max(first, Math.abs(derivatives[0]));
          second = Math.max(second, Math.abs(derivatives[1]));
          third = Math.max(third, Math.abs(derivatives[2]));
        }
        first += third * bulge;
        second += Math.abs(derivatives[3]) * bulge;
      }
      if (curve) {
        first += curve.peaks[0][axis];
        second += curve.peaks[1][axis];
        third += curve.peaks[2][axis];
      }
      const perAcceleration = 1 / accelerationMmPerS2[axis];
      const perJerk = 1 / jerkMmPerS3[axis];
      this.velocity1 = Math.max(this.velocity1, first / velocityMmPerS[axis]);
      this.acceleration1 = Math.max(this.acceleration1, first * perAcceleration);
      this.acceleration2 = Math.max(this.acceleration2, second * perAcceleration);
      this.jerk1 = Math.max(this.jerk1, first * perJerk);
      this.jerk2 = Math.max(this.jerk2, second * perJerk);
      this.jerk3 = Math.max(this.jerk3, third * perJerk);
    }
    return this;
  }

  /** Becomes the usage of two stretches together. */
  combine(one: LimitUsage, other: LimitUsage): this {
    this.velocity1 = Math.max(one.velocity1, other.velocity1);
    this.acceleration1 = Math.max(one.acceleration1, other.acceleration1);
    this.acceleration2 = Math.max(one.acceleration2, other.acceleration2);
    this.jerk1 = Math.max(one.jerk1, other.jerk1);
    this.jerk2 = Math.max(one.jerk2, other.jerk2);
    this.jerk3 = Math.max(one.jerk3, other.jerk3);
    this.skew = Math.max(one.skew, other.skew);
    return this;
  }

  topSpeedMmPerS(): number {
    const top = Math.min(1 / this.velocity1, Math.sqrt(CURVE_SHARE / this.acceleration2));
    return this.jerk3 * top * top * top > CURVE_SHARE ? Math.cbrt(CURVE_SHARE / this.jerk3) : top;
  }

  /** The limits for any motion that stays at or under this speed, which is at most the top speed. */
  limitsAt(speedMmPerS: number): PathLimits {
    const steadyJerk = this.jerk3 * speedMmPerS * speedMmPerS * speedMmPerS;
    const spareJerk = 1 - steadyJerk;
    const cross = 3 * this.jerk2 * speedMmPerS;
    const accelerationMmPerS2 = Math.min(
      this.beside(this.acceleration2 * speedMmPerS * speedMmPerS) / this.acceleration1,
      this.beside(1 - CROSS_SHARE * spareJerk) / cross,
      // No ramp within this speed gets past √(v·j), so no jerk need be set aside for more.
      Math.sqrt((speedMmPerS * spareJerk) / this.jerk1),
    );
    const jerkMmPerS3 = (this.beside(cross * accelerationMmPerS2) - steadyJerk) / this.jerk1;
    return { speedMmPerS, accelerationMmPerS2, jerkMmPerS3 };
  }

  /** The share of a limit that is left across the path when this much is used along it, or the other way round. */
  private beside(share: number): number {
    const { skew } = this;
    return skew === 1 ? 1 - share : Math.sqrt(1 - share * share * (1 - skew * skew)) - skew * share;
  }

  /** Whether going slower would leave much more for changing speed than these limits do. */
  isNearTopSpeed({ speedMmPerS, jerkMmPerS3 }: PathLimits): boolean {
    return jerkMmPerS3 * this.jerk1 < 0.75 || this.acceleration2 * speedMmPerS * speedMmPerS > 0.25;
  }
}

/** p′ to p⁗ of one axis at one place. */
const derivatives = new Float64Array(4);

/** Adds those of a rounding, `awayMm` after (+1) or before (−1) its joint. */
function addRounding({ reachMm, k, m }: Rounding, axis: number, side: number, awayMm: number): void {
  const leftMm = reachMm - awayMm;
  const factor = k[axis] + m[axis] * awayMm;
  const lean = m[axis] * leftMm;
  derivatives[0] += side * leftMm * leftMm * (lean - 3 * factor);
  derivatives[1] += 6 * leftMm * (factor - lean);
  derivatives[2] += side * (18 * lean - 6 * factor);
  derivatives[3] -= 24 * m[axis];
}
