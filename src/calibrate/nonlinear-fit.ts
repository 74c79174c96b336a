// Least squares of a few bounded values, by Levenberg and Marquardt's method with slopes by differences.
import { solveNormalEquations } from "./least-squares.js";
import { dot } from "./statistics.js";

/** The step for slopes, as a share of a value's range. */
const NUDGE = 1e-6;
const ROUNDS = 25;
/** A round that gains less than this share of the cost is the last. */
const CONVERGED = 0.001;

/** A value whose bounds are both positive moves by factors. */
export type Bounds<Name extends string> = Partial<Record<Name, readonly [low: number, high: number]>>;

/** Only the values that have bounds change. `cost` is the mean square of the misses. */
export function fitNonlinear<Values extends object>(
  missesOf: (values: Values) => number[],
  start: Values,
  bounds: Bounds<keyof Values & string>,
): { values: Values; cost: number } {
  const free = Object.entries(bounds) as [keyof Values, readonly [number, number]][];
  function stateAt(shares: number[]): { shares: number[]; values: Values; misses: number[]; cost: number } {
    const moved = free.map(([name, [low, high]], i) => [
      name,
      low > 0 ? low * (high / low) ** shares[i] : low + (high - low) * shares[i],
    ]);
    const values = { ...start, ...Object.fromEntries(moved) } as Values;
    const misses = missesOf(values);
    return { shares, values, misses, cost: dot(misses, misses) / misses.length };
  }
  const within = (share: number): number => Math.min(Math.max(share, 0), 1) || 0;
  let state = stateAt(
    free.map(([name, [low, high]]) => {
      const value = start[name] as number;
      return within(low > 0 ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low));
    }),
  );

  let caution = 1e-2;
  for (let round = 0; round < ROUNDS && free.length > 0; round++) {
    const { shares, misses, cost } = state;
    const slopes = shares.map((share, i) => {
      const slope = stateAt(shares.with(i, share + NUDGE)).misses.map((miss, k) => (misses[k] - miss) / NUDGE);
      // One that presses on its bound stays there.
      const pull = dot(slope, misses);
      return (share === 0 && pull < 0) || (share === 1 && pull > 0) ? slope.fill(0) : slope;
    });
    const sizes = slopes.map((slope) => Math.sqrt(dot(slope, slope)) || 1);
    if (!sizes.every(Number.isFinite)) break;
    const gram = slopes.map((a, i) => slopes.map((b, j) => dot(a, b) / (sizes[i] * sizes[j])));
    const moments = slopes.map((slope, i) => dot(slope, misses) / sizes[i]);
    for (; state.shares === shares && caution < 1e5; caution *= 6) {
      const damped = gram.map((row, i) => row.with(i, row[i] + caution));
      const { weights } = solveNormalEquations(damped, moments);
      const next = stateAt(shares.map((share, i) => within(share + weights[i] / sizes[i])));
      if (next.cost < cost) state = next;
    }
    if (!(state.cost < cost * (1 - CONVERGED))) break;
    caution = Math.max(caution / 60, 1e-9);
  }
  return { values: state.values, cost: state.cost };
}
