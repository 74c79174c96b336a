// A plant's linear response in closed form. Complex numbers are [re, im].
import { hysteresisOf } from "./hysteresis.js";
import { CREEP_DECADES, CREEP_SECONDS, firstModeHz } from "./piezo.js";

export const plus = ([a, b], [c, d]) => [a + c, b + d];
export const minus = ([a, b], [c, d]) => [a - c, b - d];
export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const over = ([a, b], [c, d]) => times([a, b], [c / (c * c + d * d), -d / (c * c + d * d)]);
const scaled = ([a, b], by) => [a * by, b * by];
const exp = ([a, b]) => [Math.exp(a) * Math.cos(b), Math.exp(a) * Math.sin(b)];
const ONE = [1, 0];

/** Π −p/(s − p) behind a zero-order hold, by partial fractions. */
function held(poles, z, periodSeconds) {
  const terms = poles.map((pole) => {
    const weight = poles.reduce((all, p) => (p === pole ? all : times(all, over(p, minus(p, pole)))), ONE);
    const kept = exp(scaled(pole, periodSeconds));
    return times(weight, over(minus(ONE, kept), minus(z, kept)));
  });
  return terms.reduce(plus);
}

/**
 * Returns a function of frequency: micrometres of axis `moved` for a volt on the piezo of axis `mover`. A reading counts
 * as of the tick whose command is made from it, so the loop's gain is this times the controller's, with no further delay.
 * Hysteresis makes the gain depend on the swing: `slope` is "atRest" for small ones, "mean" for the whole stroke, and
 * "steepest" for the most that a long one reaches.
 */
export function piezoResponse(plant, options = {}) {
  const { mover = 0, moved = mover, atMm = 0, slope = "atRest", periodSeconds = 2e-4 } = options;
  const axis = plant.axes[mover];
  const { piezo } = axis;
  const slopes = { ...hysteresisOf(piezo.hysteresis), mean: 1 };
  const umPerVolt = (slopes[slope] * piezo.gain * piezo.strokeUm) / (piezo.maxVolts - piezo.minVolts);
  const lag = [-1 / piezo.amplifierSeconds, 0];
  const poles = piezo.modes.map(({ hz, damping }, i) => {
    const w = 2 * Math.PI * (i === 0 ? firstModeHz(axis, atMm) : hz);
    return [lag, ...[1, -1].map((way) => [-damping * w, way * w * Math.sqrt(1 - damping ** 2)])];
  });
  const { still, ringing } = plant.coupling[moved][mover];

  return (hz) => {
    const angle = 2 * Math.PI * hz * periodSeconds;
    const z = exp([0, angle]);
    const modes = poles.map((three) => held(three, z, periodSeconds));
    const own = modes.map((mode, i) => scaled(mode, piezo.modes[i].share)).reduce(plus);
    const cross = plus(scaled(own, still), scaled(minus(modes[0], held([lag], z, periodSeconds)), ringing));
    const crept = CREEP_SECONDS.map((seconds) => held([[-1 / seconds, 0]], z, periodSeconds)).reduce(plus);
    const creep = plus(ONE, scaled(crept, CREEP_DECADES * piezo.creepPerDecade));
    return times(times(moved === mover ? own : cross, creep), scaled(exp([0, -angle * piezo.delayTicks]), umPerVolt));
  };
}
