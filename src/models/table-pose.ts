// The leveling table's pose: height in millimetres, then pitch and roll in radians. Its surface is at
// z = height + roll·y − pitch·x, with x and y from the centre of the camera's field.
import type { Matrix } from "./linear-system.js";

export const POSE_NAMES = ["height", "pitch", "roll"] as const;
export const ARCSEC_PER_RAD = 648_000 / Math.PI;

export interface TablePoint {
  xMm: number;
  yMm: number;
}

/** Times a pose, the surface's height at each place. */
export function heightsAt(places: readonly TablePoint[]): Matrix {
  return places.map(({ xMm, yMm }) => [1, -xMm, yMm]);
}

function cofactor(matrix: Matrix, row: number, column: number): number {
  const at = (i: number, j: number): number => matrix[(row + i) % 3][(column + j) % 3];
  return at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1);
}

export function determinant3(matrix: Matrix): number {
  return matrix[0].reduce((sum, value, column) => sum + value * cofactor(matrix, 0, column), 0);
}

/** By cofactors, so that a run need not load ml-matrix, which takes 4 ms. */
export function inverse3(matrix: Matrix): Matrix {
  const determinant = determinant3(matrix);
  return matrix.map((values, row) => values.map((_, column) => cofactor(matrix, column, row) / determinant));
}

/** Writes a 3×3 matrix, given row by row, times a vector into `product`. */
export function transform3(matrix: Float64Array, vector: Float64Array, product: Float64Array): void {
  for (let i = 0; i < 3; i++) {
    product[i] = matrix[3 * i] * vector[0] + matrix[3 * i + 1] * vector[1] + matrix[3 * i + 2] * vector[2];
  }
}
