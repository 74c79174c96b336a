import { dot, indices, mean } from "../statistics.js";
import { PIECES, THRESHOLDS } from "./basis.js";
import { nonNegativeLeastSquares } from "./non-negative.js";

// A lone major loop cannot tell an S-shaped curve from plays, though they give small moves different gains. A piezo's
// curve is nearly straight, so bending it costs far more than an uneven spread of plays does.
const BEND_COST = 1e-5;
const UNEVEN_PLAY_COST = 1e-8;
/** Keeps the equations solvable when a signal never moves. */
const SIZE_COST = 1e-11;
/** Every piece rises at least this steeply, so that the inverse exists. */
const LEAST_SLOPE = 0.05;

export interface Solution {
  weights: number[];
  offset: number;
  /** Mean square error, with the penalties. */
  cost: number;
}

/**
 * Non-negative weights for fixed signals, on some of their rows. Inputs and outputs are scaled to a span of 1.
 * `outputs` has a value for each of the rows, and is used up.
 */
export function regression(signals: Float64Array[], rows: number[]): (outputs: Float64Array) => Solution {
  const centred = signals.map((signal) => pick(signal, rows));
  const means = centred.map(centre);
  const gram = signals.map(() => signals.map(() => 0));
  centred.forEach((signal, i) => {
    for (let j = 0; j <= i; j++) gram[i][j] = gram[j][i] = dot(signal, centred[j]) / rows.length;
    gram[i][i] += SIZE_COST;
  });
  for (const piece of indices(PIECES - 1)) penalise(gram, piece, 1, 1, BEND_COST);
  const spacings = THRESHOLDS.map((threshold, i) => threshold - (THRESHOLDS[i - 1] ?? 0));
  for (const i of indices(THRESHOLDS.length - 1)) {
    penalise(gram, PIECES + i, 1 / spacings[i], 1 / spacings[i + 1], UNEVEN_PLAY_COST);
  }

  return (outputs) => {
    const level = centre(outputs);
    const moments = centred.map((signal) => dot(signal, outputs) / outputs.length);
    const floors = moments.map((_, i) => (i < PIECES ? LEAST_SLOPE : 0));
    const aboveFloors = moments.map((moment, i) => moment - dot(gram[i], floors));
    const weights = nonNegativeLeastSquares(gram, aboveFloors).map((weight, i) => weight + floors[i]);
    const slopes = gram.map((row, i) => dot(row, weights) - 2 * moments[i]);
    const cost = dot(outputs, outputs) / outputs.length + dot(weights, slopes);
    return { weights, offset: level - dot(weights, means), cost };
  };
}

/** Adds cost·(a·x[i] − b·x[i+1])² to what is minimised. */
function penalise(gram: number[][], i: number, a: number, b: number, cost: number): void {
  gram[i][i] += cost * a * a;
  gram[i + 1][i + 1] += cost * b * b;
  gram[i][i + 1] = gram[i + 1][i] -= cost * a * b;
}

/** The signal at those rows, each moved on by `shift`, which need not be whole, and in parts of `scale`. */
export function pick(signal: Float64Array, rows: number[], shift = 0, scale = 1): Float64Array {
  const whole = Math.floor(shift);
  const part = shift - whole;
  const picked = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i] + whole;
    const here = signal[row] / scale;
    picked[i] = part === 0 ? here : here + part * (signal[row + 1] / scale - here);
  }
  return picked;
}

function centre(values: Float64Array): number {
  const level = mean(values);
  for (let i = 0; i < values.length; i++) values[i] -= level;
  return level;
}
