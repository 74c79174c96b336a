// How much error a controller's shape leaves, at the highest gain that keeps the margins on every plant.
// A search asks this tens of thousands of times, so the responses stand ready on a grid.
import { DERIVATIVE_LAG_TICKS, feedbackFilters } from "../../runtime/servo/tuning.js";
import { type Controller, aliasedModes } from "./loop.js";
import type { DESIGN_RULE } from "./margins.js";
import { type Plant, plantResponse } from "./response.js";

/** The grid's steps, as shares of the frequency: below and above a fiftieth of the servo rate. */
const STEP = { low: 0.12, high: 0.05 };
/** A loop may not multiply the laser's counts by more than this on their way to the amplifier, above a tenth of the rate. */
const MOST_FAST_GAIN = 1.5;
/** Up to this share of the servo rate, hysteresis may add its lag to that of the two integrators. */
const LAGGING_SHARE = 0.004;
const NEPERS_PER_DB = Math.LN10 / 20;

export interface Requirement {
  plant: Plant;
  margins: typeof DESIGN_RULE;
  /** They must hold with the plant's gain this share higher or lower. */
  gainSpread: number;
}

/** The mean square, in mm², of what would move the tool in a band if the loop were open. */
export type Disturbance = (fromHz: number, toHz: number) => number;

export interface LoopProblem {
  nominal: Plant;
  requirements: Requirement[];
  disturbance: Disturbance;
  /** The one-sided power density of the laser's noise, in mm²/Hz. */
  noise: number;
}

export interface Rating {
  /** The factor on all the gains. */
  gain: number;
  /** The logarithm of the mean square error, plus a penalty for missing the margins at the lowest frequencies. */
  cost: number;
}

function gridHz(plants: Plant[], periodSeconds: number): number[] {
  const modes = plants.flatMap(aliasedModes);
  const grid: number[] = [];
  for (let hertz = 1e-4 / periodSeconds; hertz < 0.5 / periodSeconds;) {
    grid.push(hertz);
    const nearPeak = modes.map((it) => Math.hypot(it.dampingRatio, hertz / it.resonanceHz - 1) / 3);
    hertz *= 1 + Math.min(hertz * periodSeconds < 0.02 ? STEP.low : STEP.high, ...nearPeak);
  }
  return [...grid, 0.4999 / periodSeconds];
}

/** Tones are left out: they change the loop only near their own frequencies. */
export function loopRater({ nominal, requirements, disturbance, noise }: LoopProblem): (shape: Controller) => Rating {
  const { periodSeconds } = nominal;
  const hertz = gridHz([nominal, ...requirements.map(({ plant }) => plant)], periodSeconds);
  const count = hertz.length;
  const onGrid = (value: (hertz: number, i: number) => number): Float64Array => Float64Array.from(hertz, value);
  const sampled = (plant: Plant): { re: Float64Array; im: Float64Array } => {
    const values = hertz.map(plantResponse(plant));
    return { re: onGrid((_, i) => values[i].re), im: onGrid((_, i) => values[i].im) };
  };
  const [cosine, sine] = [Math.cos, Math.sin].map((of) => onGrid((it) => of(2 * Math.PI * it * periodSeconds)));
  const integral = onGrid((it) => periodSeconds / 2 / Math.tan(Math.PI * it * periodSeconds));
  const widthHz = onGrid((it, i) => ((hertz[i + 1] ?? it) - (hertz[i - 1] ?? it)) / 2);
  const disturbed = onGrid((it, i) => disturbance(((hertz[i - 1] ?? it) + it) / 2, ((hertz[i + 1] ?? it) + it) / 2));
  const stage = sampled(nominal);
  const cases = requirements.map(({ plant, margins, gainSpread }) => ({
    ...sampled(plant),
    phaseRad: (margins.phaseMarginDeg * Math.PI) / 180,
    slope: Math.tan((margins.phaseMarginDeg * Math.PI) / 180),
    nepers: margins.gainMarginDb * NEPERS_PER_DB,
    ...{ above: Math.log(1 + gainSpread), below: -Math.log(1 - gainSpread) },
  }));
  const [re, im] = [new Float64Array(count), new Float64Array(count)];

  function respond(shape: Controller): void {
    const { kp, ki, kd, kii } = shape.gains;
    for (let i = 0; i < count; i++) {
      const lagRe = 1 + DERIVATIVE_LAG_TICKS * (1 - cosine[i]);
      const lagIm = DERIVATIVE_LAG_TICKS * sine[i];
      const scale = kd / periodSeconds / (lagRe * lagRe + lagIm * lagIm);
      re[i] = kp - kii * integral[i] * integral[i] + scale * ((1 - cosine[i]) * lagRe + sine[i] * lagIm);
      im[i] = -ki * integral[i] + scale * (sine[i] * lagRe - (1 - cosine[i]) * lagIm);
    }
    for (const { b0, b1, b2, a1, a2 } of feedbackFilters(shape, periodSeconds)) {
      for (let i = 0; i < count; i++) {
        const topRe = b1 + (b0 + b2) * cosine[i];
        const topIm = (b0 - b2) * sine[i];
        const bottomRe = a1 + (1 + a2) * cosine[i];
        const bottomIm = (1 - a2) * sine[i];
        const scale = 1 / (bottomRe * bottomRe + bottomIm * bottomIm);
        const byRe = (topRe * bottomRe + topIm * bottomIm) * scale;
        const byIm = (topIm * bottomRe - topRe * bottomIm) * scale;
        const next = re[i] * byRe - im[i] * byIm;
        im[i] = re[i] * byIm + im[i] * byRe;
        re[i] = next;
      }
    }
  }

  // On a Nichols chart the margins are an ellipse about −180° and 0 dB. A second integrator starts the loop at −180°, so
  // that stretch must pass over the ellipse, and every later one under it. That also makes the loop stable.
  return (shape) => {
    respond(shape);
    let [highest, lowest] = [Infinity, -Infinity];
    for (let i = count - 1; hertz[i] * periodSeconds > 0.1; i--)
      highest = Math.min(highest, MOST_FAST_GAIN ** 2 / (re[i] * re[i] + im[i] * im[i]));
    highest = Math.log(highest) / 2;
    for (const it of cases) {
      let starting = true;
      let harmless = Math.exp(-2 * (highest + it.nepers + it.above));
      for (let i = 0; i < count; i++) {
        const loopRe = re[i] * it.re[i] - im[i] * it.im[i];
        const loopIm = re[i] * it.im[i] + im[i] * it.re[i];
        if (Math.abs(loopIm) >= -it.slope * loopRe) {
          // It must come out on the side of less lag.
          if (starting && loopIm > 0) return { gain: 0, cost: Infinity };
          starting = false;
          continue;
        }
        const square = loopRe * loopRe + loopIm * loopIm;
        if (starting && loopIm > 0 && hertz[i] * periodSeconds > LAGGING_SHARE) return { gain: 0, cost: Infinity };
        if (!starting && square < harmless) continue;
        const clearance = it.nepers * Math.sqrt(1 - (Math.atan(loopIm / loopRe) / it.phaseRad) ** 2);
        if (starting) lowest = Math.max(lowest, clearance + it.below - Math.log(square) / 2);
        else {
          highest = Math.min(highest, -clearance - it.above - Math.log(square) / 2);
          harmless = Math.exp(-2 * (highest + it.nepers + it.above));
        }
      }
    }
    const gain = Math.exp(highest);
    let squareMm2 = 0;
    for (let i = 0; i < count; i++) {
      const loopRe = gain * (re[i] * stage.re[i] - im[i] * stage.im[i]);
      const loopIm = gain * (re[i] * stage.im[i] + im[i] * stage.re[i]);
      const copied = noise * widthHz[i] * (loopRe * loopRe + loopIm * loopIm);
      squareMm2 += (disturbed[i] + copied) / ((1 + loopRe) ** 2 + loopIm * loopIm);
    }
    return { gain, cost: Math.log(squareMm2) + (lowest > highest ? 1 + 10 * (lowest - highest) : 0) };
  };
}
