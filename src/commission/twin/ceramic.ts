// The simulator's law of hysteresis that best gives a piezo's sweep. It is fitted to the readings and not to the
// controller's table, so that the table misses the twin about as it misses the stage.
import type { Sweep } from "../../calibrate/hysteresis/sweep.js";
import { leastSquares } from "../../calibrate/least-squares.js";
import { extent, indices, rms } from "../../calibrate/statistics.js";
import type { Piezo } from "../../machine/machine.js";
import { CREEP_LAGS_SECONDS } from "../../models/creep.js";

const REACHES = indices(19).map((i) => 0.05 * 1.25 ** i);
/** Rayleigh's law is kept unless another leaves this share of its error, or less. */
const MERIT = 0.8;
/** The simulator's gain is that of a step after this long. */
const RATED_SECONDS = 0.1;
/** The loop's gain hangs on the slope for small swings: its miss counts as that of a move over this share of the range. */
const SMALL = { swing: 0.01, weight: 0.15 };

export interface FittedCeramic {
  gainRatio: number;
  hysteresisRatio: number;
  bowRatio: number;
  /** Absent for Rayleigh's law. */
  recovery?: { reach: number; remembers: boolean };
  /** The RMS of what it leaves, over the stroke. */
  misfit: number;
}

/** How far the stack lags, in a unit of the law's own. Inputs are shares of the voltage range, from rest. */
interface Law {
  recovery?: FittedCeramic["recovery"];
  lags(inputs: number[]): number[];
  /** What the lag gains over a swing, on the major loop and about rest. */
  branch(this: void, swing: number): number;
  smallBranch: number;
}

/** Masing's rule: each branch is the same curve from its reversal, and a loop that closes is forgotten. */
function masing(branch: Law["branch"], recovery?: Law["recovery"]): Law {
  function lags(inputs: number[]): number[] {
    const turns: { input: number; lag: number }[] = [];
    let last = { input: 0, lag: 0, way: 0 };
    return inputs.map((input) => {
      const way = Math.sign(input - last.input) || last.way;
      if (way * last.way < 0) turns.push(last);
      while (turns.length > 1 && way * (input - turns.at(-2)!.input) >= 0) turns.length -= 2;
      if (turns.length === 1 && way * (input + turns[0].input) >= 0) turns.pop();
      const from = turns.at(-1);
      const lag = from ? from.lag + way * branch(way * (input - from.input)) : (way * branch(2 * way * input)) / 2;
      last = { input, lag, way };
      return lag;
    });
  }
  return { recovery, lags, branch, smallBranch: branch(SMALL.swing) };
}

function dahl(reach: number): Law {
  function lags(inputs: number[]): number[] {
    let lag = 0;
    return inputs.map((input, i) => {
      const step = input - (inputs[i - 1] ?? 0);
      return (lag = Math.sign(step) + (lag - Math.sign(step)) * Math.exp(-Math.abs(step) / reach));
    });
  }
  const branch = (swing: number): number => -(1 + Math.tanh(0.5 / reach)) * Math.expm1(-swing / reach);
  return { recovery: { reach, remembers: false }, lags, branch, smallBranch: 2 * Math.tanh(SMALL.swing / reach / 2) };
}

/** `smallSignalGain` is over the stated stroke per volt, if it was measured apart from the sweep. */
export function fitCeramic(
  sweep: Sweep,
  piezo: Piezo,
  creepPerDecade: number,
  smallSignalGain?: number,
): FittedCeramic {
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

  function fit(law: Law): FittedCeramic {
    const { recovery, branch } = law;
    const columns = [column(inputs, 1), column(law.lags(inputs), law.smallBranch / SMALL.swing), ...others];
    const { weights } = leastSquares(columns, wanted);
    const [steepest, perLag, bend] = weights;
    const stroke = steepest + perLag * branch(1);
    const misses = wanted.map((value, i) => columns.reduce((left, it, k) => left - weights[k] * it[i], value));
    const hysteresisRatio = (perLag * (branch(1) - 2 * branch(0.5))) / stroke;
    return { gainRatio: stroke / prompt, hysteresisRatio, bowRatio: bend * stroke, recovery, misfit: rms(misses) };
  }
  const rayleigh = fit(masing((swing) => swing * (1 - swing)));
  const best = REACHES.flatMap((reach) => [
    fit(masing((swing) => -Math.expm1(-swing / reach), { reach, remembers: true })),
    fit(dahl(reach)),
  ]).reduce((a, b) => (b.misfit < a.misfit ? b : a));
  return best.misfit < MERIT * rayleigh.misfit ? best : rayleigh;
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
