// Nonlinear least squares, by Levenberg and Marquardt's method.
import { clamp } from "../runtime/servo/clamp.js";
import { scaledLeastSquares } from "./least-squares.js";
import { dot, type Series } from "./statistics.js";

export interface DampingSchedule {
  rounds: number;
  /** A round that gains less than this share of the cost is the last. */
  converged: number;
  /** It rises after each step that is tried, up to `most`, and falls after each round. */
  damping: { first: number; rise: number; fall: number; most: number };
}

/** `slopesOf` gives how much the residuals fall for a unit of each value, and `moved` adds a step to each value. */
export function levenbergMarquardt<State extends { residuals: Series; cost: number }>(
  start: State,
  slopesOf: (state: State) => Series[],
  moved: (state: State, steps: number[]) => State,
  { rounds, converged, damping: { first, rise, fall, most } }: DampingSchedule,
): State {
  let [state, damping] = [start, first];
  for (let round = 0; round < rounds; round++) {
    const [last, slopes] = [state, slopesOf(state)];
    if (slopes.length === 0 || !slopes.every((slope) => Number.isFinite(dot(slope, slope)))) break;
    const stepsAt = scaledLeastSquares(slopes, last.residuals);
    for (; state === last && damping < most; damping *= rise) {
      const next = moved(last, stepsAt(damping));
      if (next.cost < last.cost) state = next;
    }
    if (!(state.cost < last.cost * (1 - converged))) break;
    damping = Math.max(damping / fall, 1e-9);
  }
  return state;
}

/** The step for slopes, as a share of a value's range. */
const NUDGE = 1e-6;
const SCHEDULE: DampingSchedule = {
  rounds: 25,
  converged: 0.001,
  damping: { first: 1e-2, rise: 6, fall: 60, most: 1e5 },
};

/** A value whose bounds are both positive moves by factors. */
export type Bounds<Name extends string> = Partial<Record<Name, readonly [low: number, high: number]>>;

/** Of a few values, with slopes by differences. Only those that have bounds change. `cost` is the mean square of the residuals. */
export function fitNonlinear<Values extends object>(
  residualsOf: (values: Values) => number[],
  start: Values,
  bounds: Bounds<keyof Values & string>,
): { values: Values; cost: number } {
  const free = Object.entries(bounds) as [keyof Values, readonly [number, number]][];
  function stateAt(shares: number[]): { shares: number[]; values: Values; residuals: number[]; cost: number } {
    const moved = free.map(([name, [low, high]], i) => [
      name,
      low > 0 ? low * (high / low) ** shares[i] : low + (high - low) * shares[i],
    ]);
    const values = { ...start, ...Object.fromEntries(moved) } as Values;
    const residuals = residualsOf(values);
    return { shares, values, residuals, cost: dot(residuals, residuals) / residuals.length };
  }
  const within = (share: number): number => clamp(share, 0, 1) || 0;
  const first = stateAt(
    free.map(([name, [low, high]]) => {
      const value = start[name] as number;
      return within(low > 0 ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low));
    }),
  );
  return levenbergMarquardt(
    first,
    ({ shares, residuals }) =>
      shares.map((share, i) => {
        const slope = stateAt(shares.with(i, share + NUDGE)).residuals.map(
          (residual, k) => (residuals[k] - residual) / NUDGE,
        );
        // One that presses on its bound stays there.
        const pull = dot(slope, residuals);
        return (share === 0 && pull < 0) || (share === 1 && pull > 0) ? slope.fill(0) : slope;
      }),
    ({ shares }, steps) => stateAt(shares.map((share, i) => within(share + steps[i]))),
    SCHEDULE,
  );
}
