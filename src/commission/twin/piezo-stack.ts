// The simulator's law of hysteresis that best gives a piezo's sweep. It is fitted to the readings and not to the
// controller's table, so that the table misses the twin about as it misses the stage.
import type { Sweep } from "../../calibrate/hysteresis/sweep.js";
import { leastSquares } from "../../calibrate/least-squares.js";
import { fitNonlinear } from "../../calibrate/nonlinear-fit.js";
import { extent, indices, rms, sum } from "../../calibrate/statistics.js";
import type { Piezo } from "../../machine/machine.js";
import type { HysteresisLaw } from "../../machine/simulation.js";
import { CREEP_LAGS_SECONDS } from "../../models/creep.js";

/** A branch's gain is fitted at the squares of so many equal steps. */
const BRANCH_STEPS = 6;
/** A law is kept unless one with more values leaves this share of its error, or less. */
const MERIT = 0.85;
/** A narrower loop has no shape to speak of. */
const LEAST_WIDTH = 0.005;
/** The simulator's gain is that of a step after this long. */
const RATED_SECONDS = 0.1;
/** The loop's gain hangs on the slope for small swings: its residual counts as that of a move over this share of the range. */
const SMALL = { swing: 0.01, weight: 0.15 };

export interface FittedStack {
  gainRatio: number;
  hysteresisRatio: number;
  bowRatio: number;
  /** Absent for Rayleigh's. */
  law?: HysteresisLaw;
  /** The RMS of what it leaves, over the stroke. */
  misfit: number;
}

/** How far the stack lags, in a unit of the law's own. Inputs are shares of the voltage range, from rest. */
type Lags = (inputs: number[]) => number[];

/** Masing's rule: each branch is the same curve from its reversal. This one's slope falls from 1 to 0 over `reach`. */
function masing(reach: number): Lags {
  const branch = (swing: number): number => (swing < reach ? swing - (swing * swing) / (2 * reach) : reach / 2);
  return (inputs) => {
    const turns: { input: number; lag: number }[] = [];
    let last = { input: 0, lag: 0, direction: 0 };
    return inputs.map((input) => {
      const direction = Math.sign(input - last.input) || last.direction;
      if (direction * last.direction < 0) turns.push(last);
      // A loop that closes is forgotten.
      while (turns.length > 1 && direction * (input - turns.at(-2)!.input) >= 0) turns.length -= 2;
      if (turns.length === 1 && direction * (input + turns[0].input) >= 0) turns.pop();
      const from = turns.at(-1);
      const lag = from
        ? from.lag + direction * branch(direction * (input - from.input))
        : (direction * branch(2 * direction * input)) / 2;
      last = { input, lag, direction };
      return lag;
    });
  };
}

function boucWen({ reach, exponent, unloading }: { reach: number; exponent: number; unloading: number }): Lags {
  const slope = (lag: number, step: number): number =>
    1 + (lag * step > 0 ? -1 : unloading) * Math.abs(lag) ** exponent;
  return (inputs) => {
    let lag = 0;
    return inputs.map((input, i) => {
      const whole = (input - (inputs[i - 1] ?? 0)) / reach;
      const parts = Math.ceil(10 * Math.abs(whole));
      const step = whole / parts;
      for (let part = 0; part < parts; part++) lag += step * slope(lag + (step * slope(lag, step)) / 2, step);
      return lag;
    });
  };
}

const MAJOR_LOOP = [...indices(16).map((i) => 0.5 - (i % 2)), 0, 0.5, 0, -0.5];
const SMALL_LOOP = [0.5, -0.5, 0.5].map((side) => side * SMALL.swing);

/** `smallSignalGain` is over the stated stroke per volt, if it was measured apart from the sweep. */
export function fitStack(sweep: Sweep, piezo: Piezo, creepPerDecade: number, smallSignalGain?: number): FittedStack {
  const inputs = Array.from(sweep.volts, (volts) => (volts - piezo.restVolts) / (piezo.maxVolts - piezo.minVolts));
  const outputs = withoutCreep(sweep, creepPerDecade).map((mm) => mm / piezo.strokeMm);
  // By its lowest voltage, the piezo has forgotten what came before the sweep.
  const lowest = extent(inputs)[0];
  const from = inputs.findIndex((input) => input < 0.98 * lowest);
  const weight = smallSignalGain === undefined ? 0 : SMALL.weight * Math.sqrt(inputs.length - from);
  const column = (values: number[], small = 0): number[] => [...values.slice(from), weight * small];
  const wanted = column(outputs, smallSignalGain);
  const others = [
    outputs.map((output) => -output * output),
    outputs.map(() => 1),
    // The amplifier and the links make the readings late.
    inputs.map((input, i) => (inputs[i + 1] ?? input) - (inputs[i - 1] ?? input)),
  ].map((values) => column(values));
  const prompt = CREEP_LAGS_SECONDS.reduce((rest, lag) => rest + creepPerDecade * Math.expm1(-RATED_SECONDS / lag), 1);

  /** A lag can only hold the stack back, so one that would lead it is dropped. */
  function fit(all: Lags[]): FittedStack & { residuals: number[]; weights: number[] } {
    const columns = all.map((lags) => {
      const [, low, high] = lags(SMALL_LOOP);
      return column(lags(inputs), (high - low) / SMALL.swing).map((lag) => -lag);
    });
    columns.push(column(inputs, 1), ...others);
    const { weights } = leastSquares(columns, wanted);
    const worst = weights.indexOf(Math.min(...weights.slice(0, all.length)));
    if (all.length > 1 && weights[worst] < 0) {
      const fewer = fit(all.toSpliced(worst, 1));
      return { ...fewer, weights: fewer.weights.toSpliced(worst, 0, 0) };
    }
    const loops = all.map((lags) => lags(MAJOR_LOOP).slice(-4));
    const [rising, top, falling, bottom] = indices(4).map((i) => sum(loops.map((loop, k) => weights[k] * loop[i])));
    const stroke = weights[all.length] - (top - bottom);
    const residuals = wanted.map((value, i) => columns.reduce((left, it, k) => left - weights[k] * it[i], value));
    const shape = { hysteresisRatio: (rising - falling) / stroke, bowRatio: weights[all.length + 1] * stroke };
    return { gainRatio: stroke / prompt, ...shape, misfit: rms(residuals), residuals, weights };
  }
  const better = (plain: FittedStack, more: FittedStack): FittedStack =>
    more.misfit < MERIT * plain.misfit && more.hysteresisRatio > LEAST_WIDTH ? more : plain;

  const swings = indices(BRANCH_STEPS + 1).map((i) => (i / BRANCH_STEPS) ** 2);
  const reaches = swings.slice(1);
  const branched = fit(reaches.map(masing));
  const { weights } = branched;
  const gains = swings.map((swing) =>
    reaches.reduce((gain, reach, i) => gain - weights[i] * Math.max(0, 1 - swing / reach), weights[BRANCH_STEPS]),
  );
  const { values } = fitNonlinear(
    (law) => fit([boucWen(law)]).residuals,
    { reach: 0.3, exponent: 1.3, unloading: 0.8 },
    { reach: [0.03, 3], exponent: [1, 4], unloading: [0, 2] },
  );
  const masings = { ...branched, law: { gains } };
  const boucWens = { ...fit([boucWen(values)]), law: values };
  return better(fit([masing(1)]), gains[0] > 0 && masings.misfit < boucWens.misfit ? masings : boucWens);
}

function withoutCreep({ displacementMm, seconds }: Sweep, creepPerDecade: number): number[] {
  const lagsMm = CREEP_LAGS_SECONDS.map(() => displacementMm[0]);
  return Array.from(displacementMm, (mm, row) => {
    const stepSeconds = seconds && row > 0 ? seconds[row] - seconds[row - 1] : 0;
    const meanMm = (mm + displacementMm[Math.max(0, row - 1)]) / 2;
    CREEP_LAGS_SECONDS.forEach((lag, i) => (lagsMm[i] -= (meanMm - lagsMm[i]) * Math.expm1(-stepSeconds / lag)));
    return mm - creepPerDecade * lagsMm.reduce((sum, it) => sum + it);
  });
}
