import type { Random } from "./random.js";

/**
 * A local minimum of a cost that need not be smooth, by Beyer and Sendhoff's matrix adaptation evolution strategy (2017).
 * `step` is the size of the first trials, in every coordinate.
 */
export function minimise(
  cost: (point: Float64Array) => number,
  start: ArrayLike<number>,
  { step, trials, random }: { step: number; trials: number; random: Random },
): { point: Float64Array; cost: number } {
  const size = start.length;
  const population = 4 + Math.floor(3 * Math.log(size));
  const ranks = Array.from({ length: population >> 1 }, (_, i) => Math.log((population + 1) / 2 / (i + 1)));
  const weights = ranks.map((it) => it / ranks.reduce((sum, rank) => sum + rank));
  const parents = 1 / weights.reduce((sum, it) => sum + it * it, 0);
  const pathRate = (parents + 2) / (parents + size + 5);
  const oneRate = 2 / ((size + 1.3) ** 2 + parents);
  const manyRate = (2 * (parents - 2 + 1 / parents)) / ((size + 2) ** 2 + parents);
  /** The trials' covariance is this times its transpose. */
  const factor = Array.from({ length: size }, (_, row) => new Float64Array(size).fill(1, row, row + 1));
  const mean = Float64Array.from(start);
  const path = new Float64Array(size);
  let best = { point: mean.slice(), cost: cost(mean) };

  function shaped(draw: Float64Array): Float64Array {
    const move = new Float64Array(size);
    for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) move[i] += factor[i][j] * draw[j];
    return move;
  }
  function stretch(share: number, move: Float64Array, draw: Float64Array): void {
    for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) factor[i][j] += (share / 2) * move[i] * draw[j];
  }

  for (let count = 0; count < trials && step > 1e-4; count += population) {
    const tried = Array.from({ length: population }, () => {
      const draw = path.map(() => random.normal());
      const move = shaped(draw);
      const point = mean.map((value, i) => value + step * move[i]);
      return { draw, move, point, cost: cost(point) };
    }).sort((a, b) => a.cost - b.cost || 0);
    if (tried[0].cost < best.cost) best = tried[0];

    for (let i = 0; i < size; i++) {
      path[i] *= 1 - pathRate;
      weights.forEach((weight, k) => {
        mean[i] += step * weight * tried[k].move[i];
        path[i] += Math.sqrt(parents * pathRate * (2 - pathRate)) * weight * tried[k].draw[i];
      });
    }
    const pathMove = shaped(path);
    for (const row of factor) for (let j = 0; j < size; j++) row[j] *= 1 - (oneRate + manyRate) / 2;
    stretch(oneRate, pathMove, path);
    weights.forEach((weight, k) => stretch(manyRate * weight, tried[k].move, tried[k].draw));
    step *= Math.exp((pathRate / 2) * (path.reduce((sum, it) => sum + it * it, 0) / size - 1));
  }
  return { point: best.point, cost: best.cost };
}
