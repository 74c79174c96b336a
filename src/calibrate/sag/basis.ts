// Least squares that grows a term at a time, by Gram and Schmidt's method. A curve is one array: its weighted values at the
// table's rows, which alone count in the fit, and then whatever else is linear in it and is wanted of the result.

/** A curve that the basis explains to this share of its size adds only rounding. */
const DEPENDENT = 1e-7;

export class Basis {
  /** Orthonormal over the rows. */
  readonly curves: Float64Array[] = [];
  private readonly rows: number;

  constructor(rows: number) {
    this.rows = rows;
  }

  dot(a: Float64Array, b: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < this.rows; i++) sum += a[i] * b[i];
    return sum;
  }

  /** Takes from `curve`, in place, its share of each of `others`. The second round takes what rounding left. */
  reduce(curve: Float64Array, others: readonly Float64Array[] = this.curves): Float64Array {
    for (let round = 0; round < 2; round++) {
      for (const other of others) {
        const share = this.dot(curve, other);
        for (let i = 0; i < curve.length; i++) curve[i] -= share * other[i];
      }
    }
    return curve;
  }

  /** What is new in `curve`, scaled to a length of 1: a list of that one curve, or of none. */
  novelty(curve: Float64Array, others: readonly Float64Array[] = this.curves): Float64Array[] {
    const before = Math.sqrt(this.dot(curve, curve));
    const after = Math.sqrt(this.dot(this.reduce(curve, others), curve));
    if (!(after > DEPENDENT * before)) return [];
    for (let i = 0; i < curve.length; i++) curve[i] /= after;
    return [curve];
  }

  add(curve: Float64Array): void {
    this.curves.push(...this.novelty(curve));
  }
}
