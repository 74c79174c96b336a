// A screw's drive as position, velocity and current loops in cascade, fitted to its measured response.
import { type Bounds, fitNonlinear } from "../../calibrate/nonlinear-fit.js";
import { cheapest, rms } from "../../calibrate/statistics.js";
import type { MeasuredPoint } from "../../calibrate/tuning/measure.js";
import { type Complex, magnitude, minus, ONE, over, plus, polar, scaled, times } from "../../models/complex.js";

/** One drive is sampled about as the servo is, and another so fast that it hardly shows. */
const RATES_HZ = [5000, 50_000];
/** No drive is linear to better than these shares of what it fails to follow, and of its input. */
const TRUSTED = { shortfall: 0.01, input: 0.0003 };
/** More values are fitted only if they leave this share of the cost, or less. */
const MERIT = 0.6;
/** A drive on a bus takes its set points later than the piezo does. */
const EXTRA_SECONDS = [0, 0.0005, 0.001, 0.002, 0.004];
/** A cascade that misses by more, as an RMS share of what the drive fails to follow, does not describe it. */
const MOST_MISFIT = 0.25;

export interface Cascade {
  rateHz: number;
  positionHz: number;
  velocityHz: number;
  integralHz: number;
  currentHz: number;
  /** From 0 to 1. */
  velocityFeedforward: number;
  accelerationFeedforward: number;
  /** Viscous friction over inertia. */
  dragPerS: number;
  /** From a command to the start of the period in which the drive takes it. */
  delaySeconds: number;
}

export interface CascadeResponse {
  /** The motor over the set point, as the elements of a recording have them. */
  following: Complex;
  /** The motor's travel for an acceleration that a force gives it, in s². */
  yielding: Complex;
  /** What the loop leaves of an error in its encoder. */
  sensitivity: Complex;
}

const real = (re: number): Complex => ({ re, im: 0 });
const sinc = (rad: number): number => Math.sin(rad) / rad;

export function cascadeAt(cascade: Cascade, hertz: number, periodSeconds: number): CascadeResponse {
  const radPerS = 2 * Math.PI * hertz;
  const stepSeconds = periodSeconds / Math.max(1, Math.round(periodSeconds * cascade.rateHz));
  const ahead = polar(1, radPerS * stepSeconds);
  const slope = { re: (1 - ahead.re) / stepSeconds, im: ahead.im / stepSeconds };
  const integral = over(real(2 * Math.PI * cascade.integralHz), times(slope, ahead));
  const velocity = scaled(plus(ONE, integral), 2 * Math.PI * cascade.velocityHz);
  const kept = Math.exp(-2 * Math.PI * cascade.currentHz * stepSeconds);
  // The current runs straight within a step, and so does the set point within a period.
  const [inStep, inPeriod] = [sinc((radPerS * stepSeconds) / 2) ** 2, sinc((radPerS * periodSeconds) / 2) ** 2];
  const mass = over(ONE, { re: -radPerS * radPerS, im: radPerS * cascade.dragPerS });
  const motor = times(over(real(inStep * (1 - kept)), plus(ahead, real(-kept))), mass);
  const position = real(2 * Math.PI * cascade.positionHz);
  const sensitivity = over(ONE, plus(ONE, times(times(motor, velocity), plus(position, slope))));
  const push = plus(
    times(velocity, plus(position, scaled(slope, cascade.velocityFeedforward))),
    scaled(times(ahead, times(slope, slope)), cascade.accelerationFeedforward),
  );
  const late = polar(inPeriod / inStep, -radPerS * cascade.delaySeconds);
  const following = times(times(push, late), times(motor, sensitivity));
  return { following, yielding: times(mass, sensitivity), sensitivity };
}

/** `cost` is about 1 or less if the cascade explains the points. */
export function fitCascade(
  points: readonly MeasuredPoint[],
  periodSeconds: number,
  delayTicks: number,
): { values: Cascade; cost: number } {
  const weights = points.map(({ hertz, response, uncertainty }) => {
    const shortfall = magnitude(plus(response, polar(-1, -2 * Math.PI * hertz * delayTicks * periodSeconds)));
    return 1 / Math.hypot(uncertainty, TRUSTED.shortfall * Math.min(shortfall, magnitude(response)), TRUSTED.input);
  });
  const residualsOf = (cascade: Cascade): number[] =>
    points.flatMap(({ hertz, response }, i) => {
      const { re, im } = cascadeAt(cascade, hertz, periodSeconds).following;
      return [weights[i] * (re - response.re), weights[i] * (im - response.im)];
    });
  const boundsAt = (rateHz: number): Bounds<keyof Cascade> => ({
    positionHz: [1, 300],
    velocityHz: [10, 1500],
    integralHz: [0.5, 500],
    currentHz: [100, rateHz],
    velocityFeedforward: [0, 1],
    dragPerS: [0, 200],
  });

  const more = { accelerationFeedforward: [0, 1.5], delaySeconds: [0, 0.02] } as const;
  /** There are false minima, so it starts from a slow, a middling and a fast velocity loop, each with its best of the rest. */
  function search(
    extraSeconds: number[],
    torques: number[],
    bounds: Bounds<keyof Cascade>,
  ): ReturnType<typeof fitCascade> {
    const fits = [60, 150, 400].map((velocityHz) => {
      const usual = { velocityHz, integralHz: velocityHz / 6, currentHz: 1500, rateHz: RATES_HZ[1], dragPerS: 20 };
      const starts = [5, 10, 20, 40].flatMap((ratio) =>
        [0, 0.5, 1].flatMap((velocityFeedforward) =>
          extraSeconds.flatMap((seconds) =>
            torques.map((accelerationFeedforward) => {
              const rest = { positionHz: velocityHz / ratio, delaySeconds: delayTicks * periodSeconds + seconds };
              const values = { ...usual, ...rest, velocityFeedforward, accelerationFeedforward };
              return { values, cost: residualsOf(values).reduce((sum, residual) => sum + Math.abs(residual), 0) };
            }),
          ),
        ),
      );
      return fitNonlinear(residualsOf, cheapest(starts).values, { ...boundsAt(RATES_HZ[1]), ...bounds });
    });
    const slower = { ...cheapest(fits).values, rateHz: RATES_HZ[0] };
    return cheapest([...fits, fitNonlinear(residualsOf, slower, { ...boundsAt(RATES_HZ[0]), ...bounds })]);
  }
  const plain = search([0], [0], {});
  const nearby =
    plain.cost > 1 && fitNonlinear(residualsOf, plain.values, { ...boundsAt(plain.values.rateHz), ...more });
  const full = nearby && (nearby.cost > 1 ? cheapest([nearby, search(EXTRA_SECONDS, [0, 0.8], more)]) : nearby);
  const fit = full && full.cost < MERIT * plain.cost ? full : plain;
  // Most drives have exactly 100 %, and a little less would be a lag of micrometres at speed.
  if (fit.values.velocityFeedforward < 0.99) return fit;
  const { velocityFeedforward, ...others } = { ...boundsAt(fit.values.rateHz), ...(fit === full && more) };
  const whole = fitNonlinear(residualsOf, { ...fit.values, velocityFeedforward: velocityFeedforward![1] }, others);
  return MERIT * whole.cost < fit.cost ? whole : fit;
}

/** Up to the bandwidth of its velocity loop, where the feedforward acts. */
export function explains(cascade: Cascade, points: readonly MeasuredPoint[], periodSeconds: number): boolean {
  const shares = points
    .filter(({ hertz }, i) => i < points.length / 2 || hertz < cascade.velocityHz)
    .map(({ hertz, response, uncertainty }) => {
      const residual = minus(cascadeAt(cascade, hertz, periodSeconds).following, response);
      const shortfall = plus(response, polar(-1, -2 * Math.PI * hertz * cascade.delaySeconds));
      return magnitude(residual) / Math.hypot(Math.min(magnitude(shortfall), magnitude(response)), 10 * uncertainty);
    });
  return rms(shares) < MOST_MISFIT;
}
