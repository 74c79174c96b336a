import type { RecordOf, Vector } from "../../lang/ir.js";
import { ArcShape } from "./arc.js";
import type { PathCursor, SegmentCurve } from "./segment.js";

/** Within this of a known angle, the short series below are exact to rounding, at a third of the cost of Math.sin. */
const NEAR_RAD = 0.125;

/** An arc or a spiral in its plane, turning evenly with distance. A helix's rise is its segment's drift. */
export class ArcCurve implements SegmentCurve {
  /** Taken at the larger radius, so that a spiral never runs faster than its feed. */
  readonly lengthMm: number;
  readonly peaks: [Vector, Vector, Vector];
  readonly skew: number;
  private readonly shape: ArcShape;
  private readonly radPerMm: number;
  private readonly growth: number;
  /** A recent half angle, with its sine and cosine. */
  private anchorRad = 0;
  private anchorSine = 0;
  private anchorCosine = 1;

  constructor(fromMm: Vector, arc: RecordOf<"arc">) {
    const shape = (this.shape = new ArcShape().measure(fromMm, arc));
    this.lengthMm = shape.lengthAtMm(shape.growthMm > 0 ? 1 : 0);
    this.radPerMm = shape.sweepRad / this.lengthMm;
    const growth = (this.growth = shape.growthMm / this.lengthMm);

    // The nth derivative of r·e^(iθ) has the size ωⁿ⁻¹·√((ω·r)² + (n·r′)²).
    const rate = Math.abs(this.radPerMm);
    const around = rate * (shape.radiusMm + Math.max(0, shape.growthMm));
    const peak = (order: number, scale: number): Vector => {
      const size = scale * Math.sqrt(around * around + order * order * growth * growth);
      return this.inPlane(size, size);
    };
    this.peaks = [peak(1, 1), peak(2, rate), peak(3, rate * rate)];
    const leastAround = rate * Math.max(0, shape.radiusMm + Math.min(0, shape.growthMm));
    this.skew = Math.abs(growth) < leastAround ? Math.abs(growth) / leastAround : 1;
  }

  add({ alongMm, positionMm }: PathCursor): void {
    const { first, second, outwardFirst, outwardSecond, radiusMm } = this.shape;
    const grownMm = this.growth * alongMm;
    // Half angles give the offset from the start without subtracting one large radius from another.
    const halfRad = 0.5 * this.radPerMm * alongMm;
    if (Math.abs(halfRad - this.anchorRad) > NEAR_RAD) {
      this.anchorRad = halfRad;
      this.anchorSine = Math.sin(halfRad);
      this.anchorCosine = Math.cos(halfRad);
    }
    const d = halfRad - this.anchorRad;
    const q = d * d;
    const sinD = d + d * q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * (1 / 362_880))));
    const cosD = 1 + q * (-1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * (1 / 40_320 + q * (-1 / 3_628_800)))));
    const sine = this.anchorSine * cosD + this.anchorCosine * sinD;
    const cosine = this.anchorCosine * cosD - this.anchorSine * sinD;
    const chordMm = 2 * (radiusMm + grownMm) * sine;
    const outMm = grownMm - chordMm * sine;
    const acrossMm = chordMm * cosine;
    positionMm[first] += outMm * outwardFirst - acrossMm * outwardSecond;
    positionMm[second] += outMm * outwardSecond + acrossMm * outwardFirst;
  }

  derivative(order: 1 | 2, alongMm: number): Vector {
    const { radPerMm, growth } = this;
    const { outwardFirst, outwardSecond, radiusMm } = this.shape;
    const around = radPerMm * (radiusMm + growth * alongMm);
    const outward = order === 1 ? growth : -radPerMm * around;
    const across = order === 1 ? around : 2 * radPerMm * growth;
    const sine = Math.sin(radPerMm * alongMm);
    const cosine = Math.cos(radPerMm * alongMm);
    const hereFirst = outwardFirst * cosine - outwardSecond * sine;
    const hereSecond = outwardSecond * cosine + outwardFirst * sine;
    return this.inPlane(outward * hereFirst - across * hereSecond, outward * hereSecond + across * hereFirst);
  }

  private inPlane(first: number, second: number): Vector {
    const { normal } = this.shape;
    return normal === 2 ? [first, second, 0] : normal === 0 ? [0, first, second] : [second, 0, first];
  }
}
