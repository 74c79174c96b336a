import type { Random } from "./random.js";

/**
 * A local minimum of a cost that need not be smooth, by the (1+1) evolution strategy with covariance adaptation of
 * Igel, Suttorp and Hansen (2006). `step` is the size of the first trials, in every coordinate.
 */
export function minimise(
  cost: (point: Float64Array) => number,
  start: ArrayLike<number>,
  { step, trials, random }: { step: number; trials: number; random: Random },
): { point: Float64Array; cost: number } {
  const size = start.length;
  const [damping, learning] = [1 + size / 2, 2 / (size * size + 6)];
  /** The trials' covariance is this times its transpose. */
  const factor = Array.from({ length: size }, (_, row) => new Float64Array(size).fill(1, row, row + 1));
  const [draw, move] = [new Float64Array(size), new Float64Array(size)];
  let [point, trial] = [Float64Array.from(start), new Float64Array(size)];
  let least = cost(point);
  let successRate = 2 / 11;

  for (let count = 0; count < trials && step > 1e-5; count++) {
    let square = 0;
    for (let i = 0; i < size; i++) square += (draw[i] = random.normal()) ** 2;
    for (let i = 0; i < size; i++) {
      move[i] = 0;
      for (let j = 0; j < size; j++) move[i] += factor[i][j] * draw[j];
      trial[i] = point[i] + step * move[i];
    }
    const tried = cost(trial);
    successRate += (Number(tried < least) - successRate) / 12;
    step *= Math.exp((successRate - 2 / 11) / (damping * (1 - 2 / 11)));
    if (!(tried < least)) continue;
    [point, trial, least] = [trial, point, tried];
    const kept = Math.sqrt(1 - learning);
    const gained = (kept / square) * (Math.sqrt(1 + (learning * square) / (1 - learning)) - 1);
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++) factor[i][j] = kept * factor[i][j] + gained * move[i] * draw[j];
  }
  return { point, cost: least };
}
