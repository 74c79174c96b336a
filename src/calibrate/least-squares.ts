import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { dot, type Series } from "./statistics.js";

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

/**
 * The weights for columns of any sizes, which are each scaled to a length of 1 first. A `damping` is added to their
 * squared lengths, and shortens the weights.
 */
export function scaledLeastSquares(columns: Series[], wanted: Series): (damping?: number) => number[] {
  const sizes = columns.map((column) => Math.sqrt(dot(column, column)) || 1);
  const gram = columns.map(() => columns.map(() => 0));
  columns.forEach((column, i) => {
    for (let j = 0; j <= i; j++) gram[i][j] = gram[j][i] = dot(column, columns[j]) / (sizes[i] * sizes[j]);
  });
  const moments = columns.map((column, i) => dot(column, wanted) / sizes[i]);
  return (damping = 0) => {
    const damped = gram.map((row, i) => row.with(i, row[i] + damping));
    return solveNormalEquations(damped, moments).weights.map((weight, i) => weight / sizes[i]);
  };
}
