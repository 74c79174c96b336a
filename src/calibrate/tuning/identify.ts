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
/** A further mode is a resonance. One outside these bounds stands in for something else, such as hysteresis. */
const FURTHER = { leastHz: 30, leastDamping: 0.002, mostDamping: 0.18, mostShare: 1, highestShare: 0.9 };
/** A mode is put above half the servo rate only if that cuts the cost to this share. */
const ALIAS_COST = 0.9;
/** Standard errors by which a point must miss the model before any of that is believed. */
const BELIEVED = 2.5;

export interface Identified {
  /** With what the fit leaves as `unmodelled`, so that its response is the measured one, less the noise. */
  plant: Plant;
  /** The RMS of the model less the measurement, over the low-frequency gain or the response, whichever is larger. */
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
      const common = { amplifierSeconds: lagTicks * periodSeconds, groundedShare: 0.5 };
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
  const ranked = cheapestFirst(peaks.filter(({ hertz }) => hertz > FURTHER.leastHz));
  return [ranked[0], ...ranked.filter(({ hertz }) => Math.abs(Math.log(hertz / ranked[0].hertz)) > 0.15).slice(0, 1)];
}

function isPlausible({ modes }: ModalModel, periodSeconds: number): boolean {
  const gain = modes.reduce((sum, mode) => sum + mode.gain, 0);
  const [, ...further] = modes.toSorted((a, b) => b.gain - a.gain);
  return further.every(
    (it) =>
      it.resonanceHz > FURTHER.leastHz &&
      it.dampingRatio > FURTHER.leastDamping &&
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
  for (const { trial } of cheapestFirst(trials)) {
    if (!isPlausible(trial, fitter.periodSeconds)) continue;
    const refined = trial.cost < fit.cost * (1 - WORTH.share / 3) ? fitter.refine(trial, ROUNDS.final) : trial;
    if (isPlausible(refined, fitter.periodSeconds)) return refined;
  }
  return undefined;
}

/** A mode may have been put above half the servo rate only because another was still missing. */
function withoutFalseAliases(fitter: ModalFitter, fit: Fit): Fit {
  const rateHz = 1 / fitter.periodSeconds;
  return fit.modes.slice(0, -1).reduce((best, _, i) => {
    const { resonanceHz: aboveHz, dampingRatio } = best.modes[i];
    const resonanceHz = rateHz - aboveHz;
    if (resonanceHz > aboveHz || resonanceHz <= 0) return best;
    const mode = { resonanceHz, dampingRatio: (dampingRatio * aboveHz) / resonanceHz, gain: 0 };
    const trial = fitter.refine({ ...best, modes: best.modes.with(i, mode) }, ROUNDS.final);
    return trial.cost < best.cost && isPlausible(trial, fitter.periodSeconds) ? trial : best;
  }, fit);
}

/** What a fit may cost with one mode more. */
function worthCost({ cost }: Fit, { points }: ModalFitter): number {
  return Math.min(cost * (1 - WORTH.share), cost - WORTH.sum / points.length);
}

/** With all the modes that earn their place. */
function grown(fitter: ModalFitter, start: ModalModel): Fit {
  let fit = fitter.refine(start, ROUNDS.final);
  while (fit.modes.length < MOST_MODES && worthCost(fit, fitter) > 0) {
    const next = withFurtherMode(fitter, fit);
    if (!next || next.cost > worthCost(fit, fitter)) break;
    fit = withoutFalseAliases(fitter, next);
  }
  return fit;
}

/** A poor fit, or one with no lag to speak of, may have made up modes to mend its delay. */
function isDoubtful({ cost, amplifierSeconds }: Fit, periodSeconds: number): boolean {
  return cost > 2 || amplifierSeconds < 0.1 * periodSeconds;
}

/** A tick of delay looks much like a tick of lag until all modes are accounted for, so the neighbours are tried too. */
function bestFit(fitter: ModalFitter, delays: number[]): Fit {
  const { periodSeconds } = fitter;
  const [start] = cheapestFirst(firstGuesses(fitter, delays).map((guess) => fitter.refine(guess, ROUNDS.trial)));
  const first = grown(fitter, start);
  return [-1, 1].reduce((best, more) => {
    const delayTicks = first.delayTicks + more;
    const lagTicks = first.amplifierSeconds / periodSeconds - more;
    if (!delays.includes(delayTicks) || lagTicks < -0.5) return best;
    const shifted = { delayTicks, amplifierSeconds: Math.max(lagTicks, 0.2) * periodSeconds, groundedShare: 0.5 };
    const other = isDoubtful(best, periodSeconds)
      ? grown(fitter, { ...start, ...shifted })
      : fitter.refine({ ...first, ...shifted }, ROUNDS.trial);
    if (!isPlausible(other, periodSeconds)) return best;
    const [fewer, most] = other.modes.length < best.modes.length ? [other, best] : [best, other];
    return most.cost < (most.modes.length > fewer.modes.length ? worthCost(fewer, fitter) : fewer.cost) ? most : fewer;
  }, first);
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
  const free = bestFit(fitter, delays);
  const [usual, grounded] = [0, 1].map((groundedShare) =>
    fitter.refine({ ...free, groundedShare }, ROUNDS.final, true),
  );
  const fit = grounded.cost < worthCost(usual, fitter) ? grounded : usual;

  const gain = fit.modes.reduce((sum, mode) => sum + mode.gain, 0);
  const [{ resonanceHz, dampingRatio }, ...further] = fit.modes.toSorted((a, b) => b.gain - a.gain);
  const modes = further
    .map(({ gain: own, ...mode }) => ({ ...mode, share: own / gain }))
    .sort((a, b) => a.resonanceHz - b.resonanceHz);
  const { amplifierSeconds, groundedShare, delayTicks } = fit;
  const model = { gain, resonanceHz, dampingRatio, amplifierSeconds, groundedShare, periodSeconds, delayTicks, modes };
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
  return {
    plant: { ...model, unmodelled },
    misfit: rms(misses.map((miss, i) => miss / Math.max(gain, magnitude(points[i].response)))),
  };
}
