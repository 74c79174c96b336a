// Weighted least squares of a sum of modes, behind one amplifier and one delay, by Levenberg and Marquardt's method.
import { magnitude, times } from "../../models/complex.js";
import { clamp } from "../../runtime/servo/clamp.js";
import { levenbergMarquardt } from "../nonlinear-fit.js";
import { dot } from "../statistics.js";
import type { MeasuredPoint } from "./measure.js";
import { delay, modePolynomials } from "./response.js";

/** No stage is linear to better than these shares of its response, and of its static gain. */
const TRUSTED = { response: 0.01, gain: 0.003 };
/** The step for slopes, and the most that a round changes a value, in logarithms. */
const NUDGE = 1e-5;
const MOST_CHANGE = 0.7;
const DAMPING = [0.001, 2] as const;
const GROUNDED_SHARE = [-0.5, 1.5] as const;
const LAG_TICKS = [0.02, 50] as const;
const SCHEDULE = { converged: 0.002, damping: { first: 1e-3, rise: 8, fall: 64, most: 1e4 } };

interface FittedMode {
  resonanceHz: number;
  dampingRatio: number;
  /** Its part of the static gain. */
  gain: number;
}

/** What all modes share. */
export interface Common {
  amplifierSeconds: number;
  /** Of the damping. A wrong one would leave a phase that further modes would be made up to explain. */
  groundedShare: number;
}

export interface ModalModel extends Common {
  delayTicks: number;
  modes: FittedMode[];
}

export interface ModalFit extends ModalModel {
  /** The mean square of the errors, each over what was to be expected. About 1 or less if nothing is left to explain. */
  cost: number;
}

/** A curve here is a response at each point, times the point's weight, with real and imaginary parts in turn. */
export class ModalFitter {
  readonly points: readonly MeasuredPoint[];
  readonly periodSeconds: number;
  readonly weights: number[];
  private readonly cos: number[];
  private readonly sin: number[];
  private readonly undelayed = new Map<number, Float64Array>();

  constructor(points: readonly MeasuredPoint[], periodSeconds: number, staticGain: number) {
    this.points = points;
    this.periodSeconds = periodSeconds;
    this.weights = points.map(
      ({ response, uncertainty }) =>
        1 / Math.hypot(uncertainty, TRUSTED.response * magnitude(response), TRUSTED.gain * staticGain),
    );
    this.cos = points.map(({ hertz }) => Math.cos(2 * Math.PI * hertz * periodSeconds));
    this.sin = points.map(({ hertz }) => Math.sin(2 * Math.PI * hertz * periodSeconds));
  }

  /** The measurement, with a delay taken out. */
  measured(delayTicks: number): Float64Array {
    let curve = this.undelayed.get(delayTicks);
    if (curve) return curve;
    curve = new Float64Array(2 * this.points.length);
    for (const [i, { hertz, response }] of this.points.entries()) {
      const { re, im } = times(response, delay(hertz, -delayTicks * this.periodSeconds));
      curve.set([re * this.weights[i], im * this.weights[i]], 2 * i);
    }
    this.undelayed.set(delayTicks, curve);
    return curve;
  }

  /** One mode, at a gain of 1. */
  curve(resonanceHz: number, dampingRatio: number, { amplifierSeconds, groundedShare }: Common): Float64Array {
    const { cos, sin, weights } = this;
    const polynomials = modePolynomials(
      { resonanceHz, dampingRatio, amplifierSeconds, groundedShare },
      this.periodSeconds,
    );
    const [[t0, t1, t2], [a0], [f0, f1]] = [polynomials.top, polynomials.amplifier, polynomials.flexure];
    const curve = new Float64Array(2 * weights.length);
    for (let i = 0; i < weights.length; i++) {
      // The two quadratics are each divided by z.
      const topRe = t1 + (t2 + t0) * cos[i];
      const topIm = (t2 - t0) * sin[i];
      const flexureRe = f1 + (1 + f0) * cos[i];
      const flexureIm = (1 - f0) * sin[i];
      const re = flexureRe * (a0 + cos[i]) - flexureIm * sin[i];
      const im = flexureIm * (a0 + cos[i]) + flexureRe * sin[i];
      const scale = weights[i] / (re * re + im * im);
      curve[2 * i] = scale * (topRe * re + topIm * im);
      curve[2 * i + 1] = scale * (topIm * re - topRe * im);
    }
    return curve;
  }

  /** The measurement less the model. */
  left(model: ModalModel, curves = this.curves(model)): Float64Array {
    const left = this.measured(model.delayTicks).slice();
    model.modes.forEach(({ gain }, i) => addTo(left, curves[i], -gain));
    return left;
  }

  /** With `keepsShape`, only the lag and the gains change. */
  refine(start: ModalModel, rounds: number, keepsShape = false): ModalFit {
    const isFree = (i: number): boolean => !keepsShape || i === 0 || (i > 1 && i % 3 === 1);
    const fit = levenbergMarquardt(
      this.stateOf(start),
      ({ model, curves }) => this.slopes(model, curves).map((slope, i) => (isFree(i) ? slope : slope.fill(0))),
      ({ model }, steps) => this.stateOf(this.moved(model, (i) => (isFree(i) ? steps[i] : 0))),
      { ...SCHEDULE, rounds },
    );
    return { ...fit.model, cost: fit.cost };
  }

  private curves(model: ModalModel): Float64Array[] {
    return model.modes.map(({ resonanceHz, dampingRatio }) => this.curve(resonanceHz, dampingRatio, model));
  }

  private stateOf(model: ModalModel): {
    model: ModalModel;
    curves: Float64Array[];
    residuals: Float64Array;
    cost: number;
  } {
    const curves = this.curves(model);
    const residuals = this.left(model, curves);
    return { model, curves, residuals, cost: dot(residuals, residuals) / this.points.length };
  }

  /** By the lag's logarithm and the grounded share; then for each mode by the logarithms of its frequency and damping, and by its gain. */
  private slopes(model: ModalModel, curves: Float64Array[]): Float64Array[] {
    const { modes, amplifierSeconds, groundedShare } = model;
    const more = Math.exp(NUDGE);
    const [byLag, byGrounded] = [0, 1].map(() => new Float64Array(curves[0].length));
    const byModes = modes.flatMap(({ resonanceHz, dampingRatio, gain }, i) => {
      const slope = (nudged: Float64Array, into = new Float64Array(nudged.length)): Float64Array =>
        addTo(into, addTo(nudged, curves[i], -1), gain / NUDGE);
      slope(this.curve(resonanceHz, dampingRatio, { amplifierSeconds: more * amplifierSeconds, groundedShare }), byLag);
      slope(
        this.curve(resonanceHz, dampingRatio, { amplifierSeconds, groundedShare: groundedShare + NUDGE }),
        byGrounded,
      );
      return [
        slope(this.curve(more * resonanceHz, dampingRatio, model)),
        slope(this.curve(resonanceHz, more * dampingRatio, model)),
        curves[i],
      ];
    });
    return [byLag, byGrounded, ...byModes];
  }

  private moved(
    { delayTicks, amplifierSeconds, groundedShare, modes }: ModalModel,
    step: (i: number) => number,
  ): ModalModel {
    const { periodSeconds, points } = this;
    const factor = (i: number): number => Math.exp(clamp(step(i), -MOST_CHANGE, MOST_CHANGE));
    return {
      delayTicks,
      amplifierSeconds: periodSeconds * clamp((amplifierSeconds * factor(0)) / periodSeconds, ...LAG_TICKS),
      groundedShare: clamp(groundedShare + step(1), ...GROUNDED_SHARE),
      modes: modes.map(({ resonanceHz, dampingRatio, gain }, i) => ({
        resonanceHz: clamp(resonanceHz * factor(3 * i + 2), points[0].hertz, 2 / periodSeconds),
        dampingRatio: clamp(dampingRatio * factor(3 * i + 3), ...DAMPING),
        gain: gain + step(3 * i + 4),
      })),
    };
  }
}

function addTo(sum: Float64Array, curve: Float64Array, factor: number): Float64Array {
  for (let i = 0; i < sum.length; i++) sum[i] += factor * curve[i];
  return sum;
}
