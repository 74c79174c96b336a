// The smoothest curve near a polyline c(s): the one that makes
//
//     ∫ |p‴|² + |p − c|² / b⁶ ds
//
// least, and so has little jerk. It is a low-pass filter along the path, which passes waves longer than 2π·b. Between
// knots it is a quintic, given by p, p′ and p″ at both. Their spacing sets b, so close knots make it follow more closely.
import type { Vector } from "../../lang/ir.js";
import type { Polyline } from "./polyline.js";

/** The unknowns at each knot, and the coefficients of a quintic. */
const ORDER = 3;
export const TERMS = 6;
/** The spacing of knots over b. */
export const SPACING = 2.5;

/** What is given at an end: p alone where the tool rests, else p′ and p″ too. */
export type EndState = readonly Vector[];

/** Hermite's quintics for p, p′ and p″ at u = 0 and then at u = 1, each as its coefficients of 1, u, u² and so on. */
const HERMITE = [
  [1, 0, 0, -10, 15, -6],
  [0, 1, 0, -6, 8, -3],
  [0, 0, 0.5, -1.5, 1.5, -0.5],
  [0, 0, 0, 10, -15, 6],
  [0, 0, 0, -4, 7, -3],
  [0, 0, 0, 0.5, -1, 0.5],
];
const BASIS = Float64Array.from(HERMITE.flat());
/** The integral's quadratic part for each pair of them, over an interval of 1. */
const ENERGY = Float64Array.from(HERMITE.flatMap((one) => HERMITE.map((other) => energyOf(one, other))));

function energyOf(one: number[], other: number[]): number {
  const third = (n: number): number => n * (n - 1) * (n - 2);
  let sum = 0;
  for (let m = 0; m < TERMS; m++) {
    for (let n = 0; n < TERMS; n++) {
      const jerk = m < 3 || n < 3 ? 0 : (third(m) * third(n)) / (m + n - 5);
      sum += one[m] * other[n] * (jerk + SPACING ** 6 / (m + n + 1));
    }
  }
  return sum;
}

/** For each interval and axis, the coefficients of 1, u, u² and so on, where u goes from 0 to 1 between its knots. */
export function smoothed(line: Polyline, knotsMm: readonly number[], start: EndState, end: EndState): Float64Array {
  const intervals = knotsMm.length - 1;
  const unknowns = ORDER * (intervals + 1);
  /** Each row from its diagonal on. */
  const band = new Float64Array(TERMS * unknowns);
  const values = new Float64Array(3 * unknowns);
  const moments = new Float64Array(3 * TERMS);
  const scales = new Float64Array(TERMS);
  function scale(k: number): number {
    const widthMm = knotsMm[k + 1] - knotsMm[k];
    for (let i = 0, power = 1; i < ORDER; i++, power *= widthMm) scales[i] = scales[ORDER + i] = power;
    return widthMm;
  }

  for (let k = 0, at = 4; k < intervals; k++) {
    const weight = scale(k) ** -5;
    const pull = weight * SPACING ** 6;
    at = takeMoments(line, at, knotsMm[k], knotsMm[k + 1], moments);
    for (let i = 0; i < TERMS; i++) {
      const row = ORDER * k + i;
      for (let j = i; j < TERMS; j++)
        band[TERMS * row + j - i] += weight * scales[i] * scales[j] * ENERGY[TERMS * i + j];
      for (let axis = 0; axis < 3; axis++) {
        let total = 0;
        for (let n = 0; n < TERMS; n++) total += BASIS[TERMS * i + n] * moments[3 * n + axis];
        values[3 * row + axis] += pull * scales[i] * total;
      }
    }
  }
  start.forEach((vector, order) => fix(band, values, order, vector));
  end.forEach((vector, order) => fix(band, values, ORDER * intervals + order, vector));
  solve(band, values);

  const coefficients = new Float64Array(3 * TERMS * intervals);
  for (let k = 0; k < intervals; k++) {
    scale(k);
    for (let axis = 0; axis < 3; axis++) {
      const [first, to] = [3 * ORDER * k + axis, TERMS * (3 * k + axis)];
      // Taken from the interval's start, or the higher terms would be small differences of large numbers.
      coefficients[to] = values[first];
      for (let i = 1; i < TERMS; i++) {
        const value = scales[i] * values[first + 3 * i] - (i === ORDER ? values[first] : 0);
        for (let n = 1; n < TERMS; n++) coefficients[to + n] += value * BASIS[TERMS * i + n];
      }
    }
  }
  return coefficients;
}

/** ∫ uⁿ·c du over an interval, by parts. `at` is the far end of the line that it starts on, and the next one's is returned. */
function takeMoments(line: Polyline, at: number, fromMm: number, toMm: number, moments: Float64Array): number {
  const widthMm = toMm - fromMm;
  moments.fill(0);
  for (let from = 0; ; at += 4) {
    const last = line[at] >= toMm;
    const to = last ? 1 : (line[at] - fromMm) / widthMm;
    const perU = line[at] > line[at - 4] ? widthMm / (line[at] - line[at - 4]) : 0;
    const x = (line[at + 1] - line[at - 3]) * perU;
    const y = (line[at + 2] - line[at - 2]) * perU;
    const z = (line[at + 3] - line[at - 1]) * perU;
    for (let i = 0, low = from * from, high = to * to; i < 3 * TERMS; i += 3, low *= from, high *= to) {
      moments[i] += x * (high - low);
      moments[i + 1] += y * (high - low);
      moments[i + 2] += z * (high - low);
    }
    from = to;
    if (!last) continue;
    const beyond = (line[at] - toMm) / widthMm;
    for (let n = 0; n < TERMS; n++) {
      moments[3 * n] = (line[at + 1] - beyond * x - moments[3 * n] / (n + 2)) / (n + 1);
      moments[3 * n + 1] = (line[at + 2] - beyond * y - moments[3 * n + 1] / (n + 2)) / (n + 1);
      moments[3 * n + 2] = (line[at + 3] - beyond * z - moments[3 * n + 2] / (n + 2)) / (n + 1);
    }
    return at;
  }
}

/** Takes an unknown out of the equations, by giving it a value. */
function fix(band: Float64Array, values: Float64Array, row: number, vector: Vector): void {
  const rows = values.length / 3;
  for (let other = Math.max(0, row - TERMS + 1); other < Math.min(rows, row + TERMS); other++) {
    const entry = TERMS * Math.min(row, other) + Math.abs(row - other);
    for (let axis = 0; axis < 3; axis++) values[3 * other + axis] -= band[entry] * vector[axis];
    band[entry] = 0;
  }
  band[TERMS * row] = 1;
  values.set(vector, 3 * row);
}

/**
 * Gauss's elimination, in place. The matrix is symmetric and positive definite, so it needs no pivots. ml-matrix has no
 * banded solver, and its dense one takes over 100 times as long as a whole fit of 100 knots.
 */
function solve(band: Float64Array, values: Float64Array): void {
  const rows = values.length / 3;
  for (let row = 0; row < rows; row++) {
    const width = Math.min(TERMS, rows - row);
    for (let i = 1; i < width; i++) {
      const factor = band[TERMS * row + i] / band[TERMS * row];
      if (factor === 0) continue;
      for (let j = i; j < width; j++) band[TERMS * (row + i) + j - i] -= factor * band[TERMS * row + j];
      for (let axis = 0; axis < 3; axis++) values[3 * (row + i) + axis] -= factor * values[3 * row + axis];
    }
  }
  for (let row = rows - 1; row >= 0; row--) {
    const width = Math.min(TERMS, rows - row);
    for (let axis = 0; axis < 3; axis++) {
      let value = values[3 * row + axis];
      for (let i = 1; i < width; i++) value -= band[TERMS * row + i] * values[3 * (row + i) + axis];
      values[3 * row + axis] = value / band[TERMS * row];
    }
  }
}
