// What a recut adds to a lens's sag: a smooth curve through values at equal steps of radius.
import type { Sag, Term } from "./sag.js";

export interface Correction {
  kind: "correction";
  innerMm: number;
  outerMm: number;
  /** From the inner radius to the outer, at least four. */
  termsMm: number[];
}

/** A table that holds more was not made from a trace. */
export const MOST_CORRECTION = { values: 1000, sizeMm: 0.1 };

export function correctionOf({ departures }: { departures?: { kind: string }[] }): Correction | undefined {
  return departures?.find((departure): departure is Correction => departure.kind === "correction");
}

export function equalSteps(fromMm: number, toMm: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) =>
    i === count - 1 ? toMm : fromMm + ((toMm - fromMm) * i) / (count - 1),
  );
}

/**
 * A uniform cubic B-spline, so its curvature has no steps. It follows a parabola exactly, and is level on the axis, where
 * a slope would be a point that no round tool can cut.
 */
export class CorrectionTerm implements Term {
  private readonly innerMm: number;
  private readonly stepsPerMm: number;
  /** One for each value, and one beyond each end. */
  private readonly controlsMm: Float64Array;

  constructor({ innerMm, outerMm, termsMm: sagMm }: Omit<Correction, "kind">) {
    this.innerMm = innerMm;
    this.stepsPerMm = (sagMm.length - 1) / (outerMm - innerMm);
    const before = innerMm === 0 ? [sagMm[2], sagMm[1]] : continued(sagMm.slice(0, 3).reverse()).reverse();
    const all = [...before, ...sagMm, ...continued(sagMm.slice(-3))];
    this.controlsMm = Float64Array.from(all.slice(1, -1), (value, i) => (8 * value - (all[i] + all[i + 2])) / 6);
  }

  addTo(point: Sag): void {
    const { controlsMm: c, stepsPerMm } = this;
    const steps = (point.radialMm - this.innerMm) * stepsPerMm;
    const i = Math.max(0, Math.min(c.length - 4, Math.floor(steps))) | 0;
    const u = steps - i;
    const first = (c[i + 2] - c[i]) / 2;
    const second = c[i] - 2 * c[i + 1] + c[i + 2];
    const third = c[i + 3] - c[i] + 3 * (c[i + 1] - c[i + 2]);
    point.sagMm += c[i + 1] + second / 6 + u * (first + u * (second / 2 + (u * third) / 6));
    point.slope += (first + u * (second + (u * third) / 2)) * stepsPerMm;
    point.bendPerMm += (second + u * third) * stepsPerMm * stepsPerMm;
    point.bendRatePerMm2 += third * stepsPerMm * stepsPerMm * stepsPerMm;
  }

  /** By itself, and not for a tick. */
  at(radialMm: number): Sag {
    const point = { radialMm, sagMm: 0, slope: 0, bendPerMm: 0, bendRatePerMm2: 0 };
    this.addTo(point);
    return point;
  }
}

/** The next two values on the parabola through three. */
function continued([a, b, c]: number[]): number[] {
  return [a - 3 * b + 3 * c, 3 * a - 8 * b + 6 * c];
}
