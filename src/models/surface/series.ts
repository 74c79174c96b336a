// A sum of orthogonal polynomials with three derivatives, by their recurrence. Expanded into powers, 20 terms would lose 13 digits.

/** With p₀ = 1 and p₋₁ = 0, the polynomial after pₙ is (a + b·x)·pₙ − c·pₙ₋₁. */
export type Recurrence = (n: number) => [a: number, b: number, c: number];

/** Values pass through fields, since V8 would box arguments on each tick. */
export class PolynomialSeries {
  /** Set this, then call `evaluate`. */
  x = 0;
  value = 0;
  /** By x. */
  first = 0;
  second = 0;
  third = 0;
  /** Each term's weight, then its a, b and c. */
  private readonly rows: Float64Array;

  constructor(weights: readonly number[], recurrence: Recurrence) {
    this.rows = Float64Array.from(weights.flatMap((weight, n) => [weight, ...recurrence(n)]));
  }

  /** Clenshaw's method, from the highest term down. */
  evaluate(): void {
    const { x, rows } = this;
    let s0 = 0;
    let s1 = 0;
    let s2 = 0;
    let s3 = 0;
    let held0 = 0;
    let held1 = 0;
    let held2 = 0;
    let held3 = 0;
    for (let i = rows.length - 4; i >= 0; i -= 4) {
      const b = rows[i + 2];
      const c = rows[i + 3];
      const factor = rows[i + 1] + b * x;
      const next0 = factor * s0 + rows[i] - held0;
      const next1 = factor * s1 + b * s0 - held1;
      const next2 = factor * s2 + 2 * b * s1 - held2;
      const next3 = factor * s3 + 3 * b * s2 - held3;
      // The c of term i multiplies the sum of term i + 1, in the step of term i − 1.
      held0 = c * s0;
      held1 = c * s1;
      held2 = c * s2;
      held3 = c * s3;
      s0 = next0;
      s1 = next1;
      s2 = next2;
      s3 = next3;
    }
    this.value = s0;
    this.first = s1;
    this.second = s2;
    this.third = s3;
  }
}
