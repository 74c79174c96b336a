// G. W. Forbes's departures from a conic: Optics Express 15, 5218 (2007), and 18, 19700 (2010) for the recurrences.
// With x = (r / normRadius)², Q-con adds x²·Σ aₘ·Qₘ(x), and Q-bfs adds x·(1 − x)·Σ aₘ·Qₘ(x) along the conic's normal.
import type { Conic, Sag, Term } from "./sag.js";
import { type Recurrence, PolynomialSeries } from "./series.js";

export interface Forbes {
  kind: "qbfs" | "qcon";
  normRadiusMm: number;
  /** Element m multiplies Qₘ. */
  termsMm: number[];
}

/** Q-con's polynomials are Jacobi's, of orders 0 and 4, in 2x − 1. */
const JACOBI: Recurrence = (n) => {
  const scale = (2 * n + 5) / ((n + 1) * (n + 5));
  return [
    (-scale * (n * n + 5 * n + 10)) / (n + 2),
    scale * (2 * n + 6),
    (n * (n + 3) * (n + 4)) / ((n + 1) * (n + 2) * (n + 5)),
  ];
};

/** Q-bfs's have no recurrence of three terms, so they are summed as the halves of Forbes's Pₘ, which have. */
const AUXILIARY: Recurrence = (n) => [n === 0 ? 3 : 2, -4, 1];

/** Pₘ = fₘ·Qₘ + gₘ₋₁·Qₘ₋₁ + hₘ₋₂·Qₘ₋₂, solved from the highest term down. */
function auxiliaryWeights(termsMm: readonly number[]): number[] {
  const [f, g, h] = [[2, Math.sqrt(19) / 2], [-0.5], [] as number[]];
  for (let m = 2; m <= termsMm.length + 1; m++) {
    h.push((-m * (m - 1)) / (2 * f[m - 2]));
    g.push(-(1 + g[m - 2] * h[m - 2]) / f[m - 1]);
    f.push(Math.sqrt(m * (m + 1) + 3 - g[m - 1] ** 2 - h[m - 2] ** 2));
  }
  const weights = new Array<number>(termsMm.length + 2).fill(0);
  for (let m = termsMm.length - 1; m >= 0; m--) {
    weights[m] = (termsMm[m] - g[m] * weights[m + 1] - h[m] * weights[m + 2]) / f[m];
  }
  return weights.slice(0, -2).map((weight) => 2 * weight);
}

export class ForbesTerm implements Term {
  private readonly series: PolynomialSeries;
  private readonly perMm2: number;
  /** The factor before the sum is linear·x + square·x². */
  private readonly linear: number;
  private readonly square: number;
  /** The secant of the conic's slope is √((1 − over·x) / (1 − under·x)). Q-con has none, so both are 0. */
  private readonly over: number;
  private readonly under: number;

  constructor({ kind, normRadiusMm, termsMm }: Forbes, { curvaturePerMm, conic }: Conic) {
    const isBfs = kind === "qbfs";
    this.series = isBfs
      ? new PolynomialSeries(auxiliaryWeights(termsMm), AUXILIARY)
      : new PolynomialSeries(termsMm, JACOBI);
    this.perMm2 = normRadiusMm ** -2;
    [this.linear, this.square] = isBfs ? [1, -1] : [0, 1];
    const edge = isBfs ? (curvaturePerMm * normRadiusMm) ** 2 : 0;
    [this.over, this.under] = [conic * edge, (1 + conic) * edge];
  }

  addTo(point: Sag): void {
    const { series, perMm2, linear, square, over, under } = this;
    const x = (series.x = point.radialMm * point.radialMm * perMm2);
    series.evaluate();
    // Leibniz's rule, twice. The digit counts derivatives by x.
    const w0 = x * (linear + square * x);
    const w1 = linear + 2 * square * x;
    const p0 = w0 * series.value;
    const p1 = w0 * series.first + w1 * series.value;
    const p2 = w0 * series.second + 2 * w1 * series.first + 2 * square * series.value;
    const p3 = w0 * series.third + 3 * w1 * series.second + 6 * square * series.first;
    // The derivatives of the secant's logarithm.
    const up = over / (1 - over * x);
    const down = under / (1 - under * x);
    const l1 = (down - up) / 2;
    const l2 = (down * down - up * up) / 2;
    const l3 = down * down * down - up * up * up;
    const secant = Math.sqrt((1 - over * x) / (1 - under * x));
    const z1 = secant * (p1 + l1 * p0);
    const z2 = secant * (p2 + 2 * l1 * p1 + (l2 + l1 * l1) * p0);
    const z3 = secant * (p3 + 3 * l1 * p2 + 3 * (l2 + l1 * l1) * p1 + (l3 + 3 * l1 * l2 + l1 * l1 * l1) * p0);
    const rate = 2 * point.radialMm * perMm2;
    point.sagMm += secant * p0;
    point.slope += z1 * rate;
    point.bendPerMm += z2 * rate * rate + 2 * perMm2 * z1;
    point.bendRatePerMm2 += (z3 * rate * rate + 6 * perMm2 * z2) * rate;
  }
}
