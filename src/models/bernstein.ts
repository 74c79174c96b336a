// Polynomials on 0 to 1, by their Bernstein coefficients. A polynomial lies between the least and the greatest of them.

/** A root is placed to 2⁻⁴⁸. */
const HALVINGS = 48;

export function derivative(coefficients: readonly number[]): number[] {
  const degree = coefficients.length - 1;
  return coefficients.slice(1).map((value, i) => degree * (value - coefficients[i]));
}

export function product(a: readonly number[], b: readonly number[]): number[] {
  const [forA, forB, forBoth] = [a.length, b.length, a.length + b.length - 1].map(binomials);
  const sums = forBoth.map(() => 0);
  for (let i = 0; i < a.length; i++) for (let j = 0; j < b.length; j++) sums[i + j] += forA[i] * a[i] * forB[j] * b[j];
  return sums.map((sum, k) => sum / forBoth[k]);
}

/** Where the polynomial changes sign, in order. It does so no more often than its coefficients do. */
export function signChanges(coefficients: readonly number[]): number[] {
  const found: number[] = [];
  function search(part: readonly number[], from: number, width: number, halvings: number): void {
    if (!part.some((value) => value < 0) || part.every((value) => value < 0)) return;
    if (halvings === 0) return void found.push(from + width / 2);
    const [lower, upper] = halves(part);
    search(lower, from, width / 2, halvings - 1);
    search(upper, from + width / 2, width / 2, halvings - 1);
  }
  search(coefficients, 0, 1, HALVINGS);
  return found;
}

/** De Casteljau's construction at one half. */
function halves(coefficients: readonly number[]): [number[], number[]] {
  const [lower, upper] = [[coefficients[0]], [...coefficients]];
  for (let last = upper.length - 1; last > 0; last--) {
    for (let i = 0; i < last; i++) upper[i] = (upper[i] + upper[i + 1]) / 2;
    lower.push(upper[0]);
  }
  return [lower, upper];
}

function binomials(count: number): number[] {
  const row = [1];
  for (let k = 1; k < count; k++) row.push((row[k - 1] * (count - k)) / k);
  return row;
}
