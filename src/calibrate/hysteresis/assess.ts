// How well a model predicts rows that it was not fitted to.
import { extent, fitLine, indices, peak, rms, span } from "../statistics.js";
import { type FitOptions, fitHysteresis, type HysteresisFit, residuals } from "./fit.js";
import { pick } from "./regression.js";
import { hasLoop, type Sweep } from "./sweep.js";

/** In percent of the displacement's span over the same rows. */
export interface Misfit {
  rmsPercent: number;
  peakPercent: number;
}

export interface HysteresisAssessment {
  sweep: Sweep;
  /** Of all the rows. */
  fit: HysteresisFit;
  /** Of the rows that are not held out. */
  trial: HysteresisFit;
  split: "second half" | "every third row";
  /** Places in the trial's rows. */
  heldOut: number[];
  trained: number[];
  model: Misfit;
  straightLine: Misfit;
}

export function assessHysteresis(sweep: Sweep, options: FitOptions = {}): HysteresisAssessment {
  const fit = fitHysteresis(sweep, options);
  const { volts } = sweep;
  const half = Math.ceil(volts.length / 2);
  const [low, high] = extent(volts);
  const halves =
    hasLoop(volts.subarray(0, half), 0.8 * (high - low)) && hasLoop(volts.subarray(half), 0.3 * (high - low));
  // With a lone loop, the turning points have to stay in: nothing else says where the branches end.
  const trains = (row: number): boolean =>
    halves ? row < half : row % 3 !== 1 || volts[row] === low || volts[row] === high;
  const trial = fitHysteresis(sweep, { ...options, trains });

  const places = indices(trial.rows.length).filter((place) => trial.rows[place] >= trial.transientRows);
  const [trained, heldOut] = [true, false].map((is) => places.filter((place) => trains(trial.rows[place]) === is));
  const trialVolts = pick(volts, trial.rows);
  const line = fitLine(pick(trialVolts, trained), pick(trial.measuredMm, trained));
  const spanMm = span(pick(trial.measuredMm, halves ? heldOut : places));
  const misfit = (residualsMm: Float64Array): Misfit => {
    const percents = pick(residualsMm, heldOut).map((mm) => (100 * mm) / spanMm);
    return { rmsPercent: rms(percents), peakPercent: peak(percents) };
  };
  return {
    sweep,
    fit,
    trial,
    split: halves ? "second half" : "every third row",
    heldOut,
    trained,
    model: misfit(residuals(trial)),
    straightLine: misfit(trial.measuredMm.map((mm, place) => mm - line.at(trialVolts[place]))),
  };
}
