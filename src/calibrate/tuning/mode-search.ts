// Which modes and which delay a response shows: one mode first, and then more while each explains much.
import { magnitude } from "../../models/complex.js";
import { dot, indices } from "../statistics.js";
import type { MeasuredPoint } from "./measure.js";
import type { ModalFit, ModalFitter, ModalModel } from "./modal-fit.js";

const MOST_MODES = 4;
export const MOST_DELAY_TICKS = 16;
const OTHER_DELAYS = 4;
/** Rounds of the fit for a guess, and for the guess that did best. */
const ROUNDS = { trial: 6, final: 30 };
/** A further mode must take away this share of the cost, and this much from its sum over the points. */
const WORTH = { share: 0.15, sum: 60 };
/** A further mode is a resonance. One outside these bounds stands in for something else, such as hysteresis. */
const FURTHER = { leastHz: 30, leastDamping: 0.002, mostDamping: 0.18, mostShare: 1, highestShare: 0.9 };
/** A mode is put above half the servo rate only if that cuts the cost to this share. */
const ALIAS_COST = 0.9;
/** The same for the first mode, whose alias can also mimic the further modes that are still missing. */
const FIRST_ALIAS_COST = 0.2;

const cheapestFirst = <T extends { cost: number }>(fits: T[]): T[] => fits.toSorted((a, b) => a.cost - b.cost);

/** Single modes at the highest peak, at its aliases and on a grid, each with the gain that suits it, at the delays that suit best. */
function firstGuesses(fitter: ModalFitter, delays: number[], aboveHalfRate: boolean): ModalModel[] {
  const { points, periodSeconds } = fitter;
  const height = ({ response, uncertainty }: MeasuredPoint): number => magnitude(response) - 3 * uncertainty;
  const peakHz = points.reduce((best, point) => (height(point) > height(best) ? point : best)).hertz;
  const shapes = [
    ...[0.01, 0.04, 0.15].map((dampingRatio) => ({ resonanceHz: peakHz, dampingRatio })),
    ...[-peakHz, peakHz].map((hertz) => ({ resonanceHz: 1 / periodSeconds + hertz, dampingRatio: 0.02 })),
    ...indices(28).map((i) => ({ resonanceHz: (0.8 / periodSeconds) * 0.84 ** i, dampingRatio: 0.15 })),
  ].filter(({ resonanceHz }) => resonanceHz * periodSeconds > 0.5 === aboveHalfRate);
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

/** The three resonances, well apart, whose shape is most like what the fit leaves. */
function likelyPeaks(fitter: ModalFitter, fit: ModalFit): { hertz: number; dampingRatio: number }[] {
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
  const chosen = [ranked[0]];
  for (const peak of ranked)
    if (chosen.every(({ hertz }) => Math.abs(Math.log(peak.hertz / hertz)) > 0.3)) chosen.push(peak);
  return chosen.slice(0, 3);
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

function withFurtherMode(fitter: ModalFitter, fit: ModalFit): ModalFit | undefined {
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
function withoutFalseAliases(fitter: ModalFitter, fit: ModalFit): ModalFit {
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
function worthCost({ cost }: ModalFit, { points }: ModalFitter): number {
  return Math.min(cost * (1 - WORTH.share), cost - WORTH.sum / points.length);
}

/** With all the modes that earn their place. */
function grown(fitter: ModalFitter, start: ModalModel): ModalFit {
  let fit = fitter.refine(start, ROUNDS.final);
  while (fit.modes.length < MOST_MODES && worthCost(fit, fitter) > 0) {
    const next = withFurtherMode(fitter, fit);
    if (!next || next.cost > worthCost(fit, fitter)) break;
    fit = withoutFalseAliases(fitter, next);
  }
  return fit;
}

/** A poor fit, one with no lag to speak of, or one whose modes cancel, may have made up modes to mend its delay. */
function isDoubtful({ cost, amplifierSeconds, modes }: ModalFit, periodSeconds: number): boolean {
  const cancel = modes.some((a) =>
    modes.some((b) => a.gain * b.gain < 0 && Math.abs(a.resonanceHz / b.resonanceHz - 1) < 0.1),
  );
  return cost > 2 || amplifierSeconds < 0.1 * periodSeconds || cancel;
}

/** A tick of delay looks much like a tick of lag until all modes are accounted for, so others with the same sum are tried. */
function bestFit(fitter: ModalFitter, delays: number[]): ModalFit {
  const { periodSeconds } = fitter;
  const starts = [false, true].map((above) => {
    const trials = firstGuesses(fitter, delays, above).map((guess) => fitter.refine(guess, ROUNDS.trial));
    return cheapestFirst(trials)[0];
  });
  // The trial of a well damped mode may still be far from its best, and would then lose to its own alias.
  const isAlias = starts[1].cost < FIRST_ALIAS_COST * fitter.refine(starts[0], ROUNDS.final).cost;
  const start = starts[isAlias ? 1 : 0];
  const first = grown(fitter, start);
  const sumTicks = first.delayTicks + first.amplifierSeconds / periodSeconds;
  const others = delays.filter((ticks) => ticks !== first.delayTicks && ticks < sumTicks + 0.5).slice(-OTHER_DELAYS);
  return others.reduceRight((fit, delayTicks) => {
    const amplifierSeconds = Math.max(sumTicks - delayTicks, 0.2) * periodSeconds;
    const shifted = { delayTicks, amplifierSeconds, groundedShare: 0.5 };
    const afresh = isDoubtful(fit, periodSeconds) && amplifierSeconds < first.amplifierSeconds + 2.5 * periodSeconds;
    const other = afresh
      ? grown(fitter, { ...start, ...shifted })
      : fitter.refine({ ...fit, ...shifted }, ROUNDS.trial);
    if (!isPlausible(other, periodSeconds)) return fit;
    const [fewer, most] = other.modes.length < fit.modes.length ? [other, fit] : [fit, other];
    return most.cost < (most.modes.length > fewer.modes.length ? worthCost(fewer, fitter) : fewer.cost) ? most : fewer;
  }, first);
}

/** Its damping acts all against the stack, or all against the ground. */
export function findModes(fitter: ModalFitter, knownDelayTicks?: number): ModalFit {
  const delays = knownDelayTicks === undefined ? indices(MOST_DELAY_TICKS + 1) : [knownDelayTicks];
  const free = bestFit(fitter, delays);
  const [usual, grounded] = [0, 1].map((groundedShare) =>
    fitter.refine({ ...free, groundedShare }, ROUNDS.final, true),
  );
  return grounded.cost < worthCost(usual, fitter) ? grounded : usual;
}
