import { dot, indices } from "../statistics.js";

/** Minimises xᵀ·gram·x − 2·xᵀ·moments over x ≥ 0, by Lawson and Hanson's active set. `gram` is positive definite. */
export function nonNegativeLeastSquares(gram: number[][], moments: number[]): number[] {
  const all = indices(moments.length);
  const tolerance = 1e-12 * Math.max(...moments.map(Math.abs));
  let x = all.map(() => 0);
  // Most weights end up positive, so all start free.
  let free = all;
  for (let round = 0; round < 10 * all.length; round++) {
    const best = solveFree(gram, moments, free);
    const blocked = free.filter((i) => best[i] < 0);
    if (blocked.length > 0) {
      const reach = (i: number): number => x[i] / (x[i] - best[i]);
      const first = blocked.reduce((a, b) =>
        reach(b) < reach(a) || (reach(b) === reach(a) && best[b] < best[a]) ? b : a,
      );
      const step = reach(first);
      x = x.map((value, i) => (i === first ? 0 : Math.max(0, value + step * (best[i] - value))));
      free = free.filter((i) => i !== first);
      continue;
    }
    x = best;
    const pulls = all.map((i) => (free.includes(i) ? 0 : moments[i] - dot(gram[i], x)));
    const strongest = Math.max(...pulls);
    if (!(strongest > tolerance)) break;
    free = [...free, pulls.indexOf(strongest)];
  }
  return x;
}

/** By Cholesky's factors. A fit solves thousands of these while lint waits, and ml-matrix takes six times as long over each. */
function solveFree(gram: number[][], moments: number[], free: number[]): number[] {
  const size = free.length;
  const lower = new Float64Array(size * size);
  const y = new Float64Array(size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let known = 0;
      for (let i = 0; i < column; i++) known += lower[size * column + i] * lower[size * row + i];
      const left = gram[free[row]][free[column]] - known;
      lower[size * row + column] = column === row ? Math.sqrt(left) : left / lower[(size + 1) * column];
    }
    y[row] = moments[free[row]];
    for (let i = 0; i < row; i++) y[row] -= y[i] * lower[size * row + i];
    y[row] /= lower[(size + 1) * row];
  }
  const x = moments.map(() => 0);
  for (let row = size - 1; row >= 0; row--) {
    for (let i = row + 1; i < size; i++) y[row] -= y[i] * lower[size * i + row];
    x[free[row]] = y[row] /= lower[(size + 1) * row];
  }
  return x;
}
