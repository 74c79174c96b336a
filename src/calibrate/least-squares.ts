import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { dot } from "./statistics.js";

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
