import { CholeskyDecomposition, Matrix, SingularValueDecomposition } from "ml-matrix";
import { dot, indices } from "./statistics.js";

/** The weights of the columns that best give `wanted`, and how nearly the columns depend on one another. */
export function leastSquares(columns: number[][], wanted: number[]): { weights: number[]; condition: number } {
  const gram = columns.map((a) => columns.map((b) => dot(a, b)));
  return solveNormalEquations(
    gram,
    columns.map((column) => dot(column, wanted)),
  );
}

/** The same from the columns' products with one another, and with what is wanted. */
export function solveNormalEquations(gram: number[][], moments: number[]): ReturnType<typeof leastSquares> {
  const normal = new SingularValueDecomposition(gram);
  return { weights: normal.solve(Matrix.columnVector(moments)).to1DArray(), condition: Math.sqrt(normal.condition) };
}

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

function solveFree(gram: number[][], moments: number[], free: number[]): number[] {
  const x = moments.map(() => 0);
  if (free.length === 0) return x;
  const factors = new CholeskyDecomposition(free.map((i) => free.map((j) => gram[i][j])));
  const solution = factors.solve(Matrix.columnVector(free.map((i) => moments[i])));
  free.forEach((i, place) => (x[i] = solution.get(place, 0)));
  return x;
}
