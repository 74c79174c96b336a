import { InputError } from "../../lang/diagnostic.js";
import { type HysteresisModel, MOST_CREEP_PER_DECADE } from "../../models/hysteresis.js";
import { cheapest, extent, indices, median, rms, span, spreadIndices } from "../statistics.js";
import {
  basisSignals,
  creepSignal,
  type SweepVoltage,
  HISTORIES,
  type History,
  PIECES,
  THRESHOLDS,
  weightedSum,
} from "./basis.js";
import { pick, regression, type Solution } from "./regression.js";
import { checkSweep, hasHolds, type Sweep } from "./sweep.js";

/** More rows than this add time and no knowledge; the plays still run through all of them. */
const FITTED_ROWS = 10_000;
/** A longer sweep is judged and drawn at this many of its rows. */
const JUDGED_ROWS = 20_000;
/** A delay opens a loop as hysteresis does, so it is believed only if it leaves this part of the error, or less. */
const DELAY_MERIT = 0.8;
const WORST_RMS_OF_SPAN = 0.03;

export interface FitOptions {
  /** The rows to fit; all by default. */
  trains?: (row: number) => boolean;
  /** Known values, which are then not fitted. */
  delayRows?: number;
  creepPerDecade?: number;
}

export interface HysteresisFit {
  model: HysteresisModel;
  /** How far the displacement trails the voltage in the recording. It is no part of the model. */
  delayRows: number;
  /** Leading rows that were left out as a start-up transient. */
  transientRows: number;
  creepSource: "fitted" | "given" | "none";
  /** The rows that are judged. At each, the displacement that its voltage caused, and what the model gives. */
  rows: number[];
  measuredMm: Float64Array;
  predictedMm: Float64Array;
}

interface Transient {
  rows: number;
  /** The piezo was switched on with a step this large, and creeps from it all through the recording. */
  jumpMm: number;
}

interface Attempt extends Solution {
  signals: Float64Array[];
  history: History;
  delayRows: number;
}

export function fitHysteresis(sweep: Sweep, options: FitOptions = {}): HysteresisFit {
  checkSweep(sweep);
  if (options.creepPerDecade && !sweep.seconds) {
    throw new InputError(
      `${sweep.name} has no time column, and creep depends on time.`,
      "Name it with --column time=NUMBER:UNIT.",
    );
  }
  if ((options.delayRows ?? 0) > sweep.volts.length / 10) {
    throw new InputError(
      `The delay is more than a tenth of ${sweep.name}.`,
      "Give --delay-rows as a number of rows, or leave it out to have the delay fitted.",
    );
  }
  let fit = fitFrom({ rows: 0, jumpMm: 0 }, sweep, options);
  // A transient spoils the fit that reveals it, so the search is made again on the better fit.
  for (let round = 0; round < 3; round++) {
    const transient = findTransient(fit, sweep);
    if (transient.rows <= fit.transientRows) break;
    fit = fitFrom(transient, sweep, options);
  }
  const settled = fit.rows.findIndex((row) => row >= fit.transientRows);
  const misfit = rms(residuals(fit).subarray(settled)) / span(fit.measuredMm.subarray(settled));
  if (misfit <= WORST_RMS_OF_SPAN) return fit;
  throw new InputError(
    `${sweep.name} is not a hysteresis loop: the best model misses it by ${(100 * misfit).toFixed(1)} % RMS of its span.`,
    "Check which columns are read, that the rows are in time order, and that the sensor stayed in range.",
  );
}

export function residuals({ measuredMm, predictedMm }: HysteresisFit): Float64Array {
  return measuredMm.map((measured, row) => measured - predictedMm[row]);
}

function fitFrom({ rows: transientRows, jumpMm }: Transient, sweep: Sweep, options: FitOptions): HysteresisFit {
  const { trains = () => true } = options;
  const { volts, displacementMm, seconds } = sweep;
  const [lowVolts, highVolts] = extent(volts);
  const spanVolts = highVolts - lowVolts;
  const spanMm = span(displacementMm.subarray(transientRows));
  const drive: SweepVoltage = { volts, lowVolts, spanVolts, rows: spreadIndices(volts.length, JUDGED_ROWS) };

  const longestDelay = Math.ceil(options.delayRows ?? longestLikelyDelay(drive));
  const usable = indices(drive.rows.length).filter((place) => {
    const row = drive.rows[place];
    return row >= transientRows && row < volts.length - longestDelay && trains(row);
  });
  const places = spreadIndices(usable.length, FITTED_ROWS).map((i) => usable[i]);
  const rows = places.map((place) => drive.rows[place]);

  const solve = (history: History, signals: Float64Array[], known?: Float64Array): Attempt => {
    const solutionFor = regression(signals, places);
    const at = (delayRows: number): Attempt => {
      const wanted = pick(displacementMm, rows, delayRows, spanMm);
      if (known) places.forEach((place, i) => (wanted[i] -= known[place]));
      return { ...solutionFor(wanted), signals, history, delayRows };
    };
    return options.delayRows === undefined ? searchDelay(at, longestDelay) : at(options.delayRows);
  };

  let best = cheapest(HISTORIES.map((history) => solve(history, basisSignals(drive, history))));
  const { signals, history } = best;
  const showsCreep = hasHolds(sweep) || (jumpMm !== 0 && sweep.seconds !== undefined);
  const creepSource = options.creepPerDecade !== undefined ? "given" : showsCreep ? "fitted" : "none";
  let creep = options.creepPerDecade ?? 0;
  let crept: Float64Array = new Float64Array(drive.rows.length);
  // Creep follows the displacement, which is itself being fitted; at a few percent, three rounds settle it.
  for (let round = 0; round < 3 && seconds && (creepSource === "fitted" || creep > 0); round++) {
    const lags = creepSignal(drive, seconds, { history, weights: best.weights, creep, jump: jumpMm / spanMm });
    if (creepSource === "fitted")
      creep = Math.min(solve(history, [...signals, lags]).weights.at(-1)!, MOST_CREEP_PER_DECADE);
    crept = weightedSum([lags], [creep]);
    best = solve(history, signals, crept);
  }

  const { weights, offset, delayRows } = best;
  const gains = weights.map((weight) => (weight * spanMm) / spanVolts);
  const plays = THRESHOLDS.map((part, i) => ({ thresholdVolts: part * spanVolts, gainMmPerVolt: gains[PIECES + i] }));
  const paired = drive.rows.filter((row) => row < volts.length - Math.ceil(delayRows));
  return {
    model: {
      knotsVolts: indices(PIECES + 1).map((knot) => lowVolts + (spanVolts * knot) / PIECES),
      slopesMmPerVolt: gains.slice(0, PIECES),
      plays: plays.filter((play) => play.gainMmPerVolt > 0),
      creepPerDecade: creep,
    },
    delayRows,
    transientRows,
    creepSource,
    rows: paired,
    measuredMm: pick(displacementMm, paired, delayRows),
    predictedMm: weightedSum(signals, weights)
      .subarray(0, paired.length)
      .map((sum, place) => (sum + offset + crept[place]) * spanMm),
  };
}

/** A tenth of the rows of one full sweep. A coarse table of settled readings has none. */
function longestLikelyDelay({ volts, lowVolts, spanVolts }: SweepVoltage): number {
  // In a long record, the noise from row to row would add up to more travel than the sweeps.
  const slack = volts.length > FITTED_ROWS ? 0.02 : 0;
  let sweeps = 0;
  for (let row = 1, last = (volts[0] - lowVolts) / spanVolts; row < volts.length; row++) {
    const input = (volts[row] - lowVolts) / spanVolts;
    if (Math.abs(input - last) <= slack) continue;
    sweeps += Math.abs(input - last);
    last = input;
  }
  const rowsPerSweep = volts.length / Math.max(1, sweeps);
  return rowsPerSweep < 25 ? 0 : Math.floor(Math.min(rowsPerSweep / 10, volts.length / 20));
}

/** Looks coarsely over the whole range, then ever more finely around the best, down to an eighth of a row. */
function searchDelay(at: (delayRows: number) => Attempt, longest: number): Attempt {
  const refined = (start: Attempt, widestStep: number, finestStep: number): Attempt => {
    let best = start;
    for (let step = widestStep; step >= finestStep; step /= 2) {
      const nearby = [best.delayRows - step, best.delayRows + step].filter((delay) => delay >= 0 && delay <= longest);
      best = cheapest([best, ...nearby.map(at)]);
    }
    return best;
  };
  const believed = (plain: Attempt, other: Attempt): Attempt =>
    other.cost <= DELAY_MERIT ** 2 * plain.cost ? other : plain;
  const none = at(0);
  const step = 2 ** Math.ceil(Math.log2(Math.max(1, longest / 4)));
  const coarse = indices(Math.floor(longest / step)).map((i) => at((i + 1) * step));
  const whole = refined(cheapest([none, ...coarse]), step / 2, 1);
  // Reading between two rows averages their noise, so part of a row always looks a little better than it is.
  return believed(none, believed(whole, refined(whole, 1 / 2, 1 / 8)));
}

/** The rows at the start, up to a twentieth of all, that lie far outside the scatter of the rest. */
function findTransient(fit: HysteresisFit, sweep: Sweep): Transient {
  const errors = residuals(fit).map(Math.abs);
  const spanMm = span(fit.predictedMm);
  const limit = Math.max(8 * median(errors), 0.01 * spanMm);
  const head = errors.subarray(0, Math.floor(errors.length / 20));
  if (!head.subarray(0, 3).some((error) => error > limit)) return { rows: 0, jumpMm: 0 };
  const jumpMm = fit.predictedMm[0] - sweep.displacementMm[0];
  // A jump larger than the stroke is the sensor's own start, and a small one shows nothing.
  const isStep = Math.abs(jumpMm) > 0.2 * spanMm && Math.abs(jumpMm) < spanMm;
  return { rows: fit.rows[head.findLastIndex((error) => error > limit) + 1], jumpMm: isStep ? jumpMm : 0 };
}
