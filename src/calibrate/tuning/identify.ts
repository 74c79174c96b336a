// The plant that a measured frequency response shows.
import { countBefore } from "../../models/bisect.js";
import { type Complex, magnitude, minus, ONE, over, plus, scaled } from "../../models/complex.js";
import { median, rms } from "../statistics.js";
import type { MeasuredPoint } from "./measure.js";
import { ModalFitter } from "./modal-fit.js";
import { findModes } from "./mode-search.js";
import { type Plant, plantResponse, type Response } from "./response.js";

/** Standard errors by which a point must miss the model before any of that is believed. */
const BELIEVED = 2.5;

export interface Identified {
  /** With what the fit leaves as `unmodelled`, so that its response is the measured one, less the noise. */
  plant: Plant;
  /** The RMS of the model less the measurement, over the low-frequency gain or the response, whichever is larger. */
  misfit: number;
}

/** Straight between the points, and 1 at rest. */
function interpolated(hertz: number[], values: Complex[]): Response {
  return (at) => {
    if (at >= hertz.at(-1)!) return values.at(-1)!;
    const next = countBefore(hertz, (it) => it < at);
    const [fromHz, from] = next === 0 ? [0, ONE] : [hertz[next - 1], values[next - 1]];
    const share = (at - fromHz) / (hertz[next] - fromHz);
    return plus(scaled(from, 1 - share), scaled(values[next], share));
  };
}

/** The first mode is the one with the largest share. The wiring must be known to be right. */
export function identifyPlant(
  points: readonly MeasuredPoint[],
  periodSeconds: number,
  knownDelayTicks?: number,
): Identified {
  const fitter = new ModalFitter(points, periodSeconds, median(points.slice(0, 9).map((it) => magnitude(it.response))));
  const fit = findModes(fitter, knownDelayTicks);
  const gain = fit.modes.reduce((sum, mode) => sum + mode.gain, 0);
  const [{ resonanceHz, dampingRatio }, ...further] = fit.modes.toSorted((a, b) => b.gain - a.gain);
  const modes = further
    .map(({ gain: own, ...mode }) => ({ ...mode, share: own / gain }))
    .sort((a, b) => a.resonanceHz - b.resonanceHz);
  const { amplifierSeconds, groundedShare, delayTicks } = fit;
  const model = { gain, resonanceHz, dampingRatio, amplifierSeconds, groundedShare, periodSeconds, delayTicks, modes };
  return asMeasured(model, points);
}

/** The model, corrected wherever the points differ from it by more than their noise. */
export function asMeasured(model: Plant, points: readonly MeasuredPoint[]): Identified {
  const { gain } = model;
  const respond = plantResponse({ ...model, unmodelled: undefined });
  const residuals = points.map(({ hertz, response }) => magnitude(minus(response, respond(hertz))));
  const factors = points.map(({ hertz, response, uncertainty }, i) => {
    const believed = Math.max(0, 1 - ((BELIEVED * uncertainty) / residuals[i]) ** 2) || 0;
    return plus(scaled(over(response, respond(hertz)), believed), scaled(ONE, 1 - believed));
  });
  const unmodelled = interpolated(
    points.map(({ hertz }) => hertz),
    factors,
  );
  return {
    plant: { ...model, unmodelled },
    misfit: rms(residuals.map((residual, i) => residual / Math.max(gain, magnitude(points[i].response)))),
  };
}
