// The smooth part of a surface that came as a table of points: t₀ + (r / outer)²·Σ tₙ₊₁·Tₙ(x), in Chebyshev's polynomials.
// x runs from −1 to 1 over the table's radii, evenly in r or in r². The factor before the sum keeps the vertex level.
import type { Sag, Term } from "./sag.js";
import { type Recurrence, PolynomialSeries } from "./series.js";

export interface Tabulated {
  kind: "table";
  innerMm: number;
  outerMm: number;
  /** The powers of r that it has. */
  powers: "even" | "all";
  termsMm: number[];
  /** How far the surface that the table was made from may lie from this one. */
  uncertaintyMm: number;
}

const CHEBYSHEV: Recurrence = (n) => [0, n === 0 ? 1 : 2, 1];

/** x = constant + linear·r + square·r². */
export function abscissaOf({
  innerMm,
  outerMm,
  powers,
}: Pick<Tabulated, "innerMm" | "outerMm" | "powers">): [constant: number, linear: number, square: number] {
  const [low, high] = powers === "even" ? [innerMm ** 2, outerMm ** 2] : [innerMm, outerMm];
  const [constant, scale] = [-(high + low) / (high - low), 2 / (high - low)];
  return powers === "even" ? [constant, 0, scale] : [constant, scale, 0];
}

export class TabulatedTerm implements Term {
  private readonly series: PolynomialSeries;
  private readonly heightMm: number;
  private readonly perMm2: number;
  private readonly constant: number;
  private readonly linear: number;
  private readonly square: number;

  constructor(table: Tabulated) {
    this.heightMm = table.termsMm[0];
    this.series = new PolynomialSeries(table.termsMm.slice(1), CHEBYSHEV);
    this.perMm2 = table.outerMm ** -2;
    [this.constant, this.linear, this.square] = abscissaOf(table);
  }

  addTo(point: Sag): void {
    const { series, perMm2, linear, square } = this;
    const r = point.radialMm;
    series.x = this.constant + r * (linear + square * r);
    series.evaluate();
    // The sum's derivatives by r.
    const rate = linear + 2 * square * r;
    const s1 = series.first * rate;
    const s2 = series.second * rate * rate + 2 * square * series.first;
    const s3 = (series.third * rate * rate + 6 * square * series.second) * rate;
    point.sagMm += this.heightMm + perMm2 * r * r * series.value;
    point.slope += perMm2 * r * (r * s1 + 2 * series.value);
    point.bendPerMm += perMm2 * (r * (r * s2 + 4 * s1) + 2 * series.value);
    point.bendRatePerMm2 += perMm2 * (r * (r * s3 + 6 * s2) + 6 * s1);
  }
}
