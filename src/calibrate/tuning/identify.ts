// The plant that a measured frequency response shows: one mode first, and then more while each explains much.
import { type Complex, magnitude, ONE, over, plus, scaled } from "../../models/complex.js";
import { dot, indices, median, rms } from "../statistics.js";
import type { MeasuredPoint } from "./measure.js";
import { type Fit, ModalFitter, type ModalModel } from "./modal-fit.js";
import { type Plant, plantResponse, type Response } from "./response.js";

const MOST_MODES = 4;
export const MOST_DELAY_TICKS = 16;
/** Rounds of the fit for a guess, and for the guess that did best. */
const ROUNDS = { trial: 6, final: 30 };
/** A further mode must take away this share of the cost, and this much from its sum over the points. */
const WORTH = { share: 0.15, sum: 60 };
/** A further mode is a resonance. What is more damped, larger, or nearer to the servo rate stands in for something else. */
const FURTHER = { mostDamping: 0.18, mostShare: 1, highestShare: 0.9 };
/** A mode is put above half the servo rate only if that cuts the cost to this share. */
const ALIAS_COST = 0.9;
/** Standard errors by which a point must miss the model before any of that is believed. */
const BELIEVED = 2.5;

export interface Identified {
  /** With what the fit leaves as `unmodelled`, so that its response is the measured one, less the noise. */
  plant: Plant;
  /** The RMS of the model less the measurement, over the low-frequency gain. */
  misfit: number;
}

const cheapestFirst = <T extends { cost: number }>(fits: T[]): T[] => fits.toSorted((a, b) => a.cost - b.cost);
const distance = (a: Complex, b: Complex): number => magnitude(plus(a, scaled(b, -1)));

/** Single modes at the highest peak and on a grid, each with the gain that suits it, at the delays that suit best. */
function firstGuesses(fitter: ModalFitter, delays: number[]): ModalModel[] {
  const { points, periodSeconds } = fitter;
  const height = ({ response, uncertainty }: MeasuredPoint): number => magnitude(response) - 3 * uncertainty;
  const peakHz = points.reduce((best, point) => (height(point) > height(best) ? point : best)).hertz;
  const shapes = [
    ...[0.01, 0.04, 0.15].map((dampingRatio) => ({ resonanceHz: peakHz, dampingRatio })),
    ...indices(28).map((i) => ({ resonanceHz: (0.8 / periodSeconds) * 0.84 ** i, dampingRatio: 0.15 })),
  ];
  const guesses = [0.3, 1.2].flatMap((lagTicks) =>
    shapes.flatMap((shape) => {
      const common = { amplifierSeconds: lagTicks * periodSeconds, drivenShare: 0.5 };
      const curve = fitter.curve(shape.resonanceHz, shape.dampingRatio, common);
      const square = dot(curve, curve);
      return delays.map((delayTicks) => {
        const gain = dot(curve, fitter.measured(delayTicks)) / square;
        return { delayTicks, ...common, modes: [{ ...shape, gain }], cost: -gain * Math.abs(gain) * square };
      });
    }),
  );
  const ranked = cheapestFirst(guesses);
  const bestOfDelay = ranked.filter((it, i) => i < 40 && ranked.findIndex((x) => x.delayTicks === it.delayTicks) === i);
  return [...new Set([...bestOfDelay.slice(0, 3), ...ranked.slice(0, 2)])];
}

/** The two resonances, well apart, whose shape is most like what the fit leaves. */
function likelyPeaks(fitter: ModalFitter, fit: Fit): { hertz: number; dampingRatio: number }[] {
  const { points, weights } = fitter;
  const left = fitter.left(fit);
  const peaks = [0.012, 0.05].flatMap((dampingRatio) =>
    points.map(({ hertz }, centre) => {
      let [re, im, square] = [0, 0, 0];
      for (let i = Math.max(0, centre - 25); i < Math.min(points.length, centre + 26); i++) {
        const off = (points[i].hertz / hertz - 1) / dampingRatio;
        const size = weights[i] / (1 + off * off);
        re += size * (left[2 * i] - off * left[2 * i + 1]);
        im += size * (left[2 * i + 1] + off * left[2 * i]);
        square += size * weights[i];
      }
      return { hertz, dampingRatio, cost: -(re * re + im * im) / square };
    }),
  );
  const ranked = cheapestFirst(peaks);
  return [ranked[0], ...ranked.filter(({ hertz }) => Math.abs(Math.log(hertz / ranked[0].hertz)) > 0.15).slice(0, 1)];
}

function isPlausible({ modes }: ModalModel, periodSeconds: number): boolean {
  const gain = modes.reduce((sum, mode) => sum + mode.gain, 0);
  const [, ...further] = modes.toSorted((a, b) => b.gain - a.gain);
  return further.every(
    (it) =>
      it.dampingRatio < FURTHER.mostDamping &&
      Math.abs(it.gain) < FURTHER.mostShare * gain &&
      it.resonanceHz * periodSeconds < FURTHER.highestShare,
  );
}

function withFurtherMode(fitter: ModalFitter, fit: Fit): Fit | undefined {
  const left = fitter.left(fit);
  const trials = likelyPeaks(fitter, fit).flatMap(({ hertz, dampingRatio: seen }) =>
    [hertz, 1 / fitter.periodSeconds - hertz]
      .filter((it) => it * fitter.periodSeconds < FURTHER.highestShare)
      .map((resonanceHz) => {
        const dampingRatio = (seen * hertz) / resonanceHz;
        const curve = fitter.curve(resonanceHz, dampingRatio, fit);
        const mode = { resonanceHz, dampingRatio, gain: dot(curve, left) / dot(curve, curve) };
        const trial = fitter.refine({ ...fit, modes: [...fit.modes, mode] }, ROUNDS.trial);
        return { trial, cost: trial.cost / (resonanceHz === hertz ? 1 : ALIAS_COST) };
      }),
  );
  const best = cheapestFirst(trials).find(({ trial }) => isPlausible(trial, fitter.periodSeconds));
  return best && fitter.refine(best.trial, ROUNDS.final);
}

/** A tick of delay looks much like a tick of lag, until the other modes are accounted for. */
function withBestDelay(fitter: ModalFitter, fit: Fit, delays: number[]): Fit {
  const { periodSeconds } = fitter;
  const others = [-1, 1]
    .filter((more) => delays.includes(fit.delayTicks + more))
    .map((more) => {
      const amplifierSeconds = Math.max(fit.amplifierSeconds - more * periodSeconds, 0.2 * periodSeconds);
      return fitter.refine({ ...fit, delayTicks: fit.delayTicks + more, amplifierSeconds }, ROUNDS.trial);
    });
  const [best] = cheapestFirst([fit, ...others.filter((it) => isPlausible(it, periodSeconds))]);
  return best === fit ? fit : fitter.refine(best, ROUNDS.final);
}

/** Straight between the points, and 1 at rest. */
function interpolated(hertz: number[], values: Complex[]): Response {
  return (at) => {
    let [before, next] = [-1, hertz.length - 1];
    if (at >= hertz[next]) return values[next];
    while (next - before > 1) {
      const middle = (before + next) >> 1;
      if (hertz[middle] < at) before = middle;
      else next = middle;
    }
    const [fromHz, from] = before < 0 ? [0, ONE] : [hertz[before], values[before]];
    const share = (at - fromHz) / (hertz[next] - fromHz);
    return plus(scaled(from, 1 - share), scaled(values[next], share));
  };
}

/** The first mode is the one with the largest share. The wiring must be known to be right. */
export function identify(
  points: readonly MeasuredPoint[],
  periodSeconds: number,
  knownDelayTicks?: number,
): Identified {
  const fitter = new ModalFitter(points, periodSeconds, median(points.slice(0, 9).map((it) => magnitude(it.response))));
  const delays = knownDelayTicks === undefined ? indices(MOST_DELAY_TICKS + 1) : [knownDelayTicks];
  const [start] = cheapestFirst(firstGuesses(fitter, delays).map((guess) => fitter.refine(guess, ROUNDS.trial)));
  let fit = fitter.refine(start, ROUNDS.final);
  while (fit.modes.length < MOST_MODES) {
    const further = withFurtherMode(fitter, fit);
    const next = further && withBestDelay(fitter, further, delays);
    const worthCost = Math.min(fit.cost * (1 - WORTH.share), fit.cost - WORTH.sum / points.length);
    if (!next || !isPlausible(next, periodSeconds) || next.cost > worthCost) break;
    fit = next;
  }
  if (fit.modes.length === 1) fit = withBestDelay(fitter, fit, delays);
  // A machine file's stage has its whole damper against the stack. A longer lag makes up for most of the difference.
  fit = fitter.refine({ ...fit, drivenShare: 1 }, ROUNDS.final, true);

  const gain = fit.modes.reduce((sum, mode) => sum + mode.gain, 0);
  const [{ resonanceHz, dampingRatio }, ...further] = fit.modes.toSorted((a, b) => b.gain - a.gain);
  const modes = further
    .map(({ gain: own, ...mode }) => ({ ...mode, share: own / gain }))
    .sort((a, b) => a.resonanceHz - b.resonanceHz);
  const { amplifierSeconds, delayTicks } = fit;
  const model = { gain, resonanceHz, dampingRatio, amplifierSeconds, periodSeconds, delayTicks, modes };
  const respond = plantResponse(model);
  const misses = points.map(({ hertz, response }) => distance(response, respond(hertz)));
  const factors = points.map(({ hertz, response, uncertainty }, i) => {
    const believed = Math.max(0, 1 - ((BELIEVED * uncertainty) / misses[i]) ** 2) || 0;
    return plus(scaled(over(response, respond(hertz)), believed), scaled(ONE, 1 - believed));
  });
  const unmodelled = interpolated(
    points.map(({ hertz }) => hertz),
    factors,
  );
  return { plant: { ...model, unmodelled }, misfit: rms(misses) / gain };
}
