// How the tool follows the motor: through a nut that gives, and on a flexure that the table's acceleration bends.
import { fitNonlinear } from "../../calibrate/nonlinear-fit.js";
import { dot, indices } from "../../calibrate/statistics.js";
import type { MeasuredPoint } from "../../calibrate/tuning/measure.js";
import { delay, type Response } from "../../calibrate/tuning/response.js";
import type { Piezo, PiezoMode } from "../../machine/machine.js";
import { type Complex, magnitude, ONE, over, plus, times } from "../../models/complex.js";

const TRUSTED = 0.01;
/** A mode is kept only if it leaves this share of the cost, or less. */
const MERIT = 0.6;
const LEAST_SHARE = 0.05;

/** The sum of each mode's −share·s²/(s² + 2ζωs + ω²). */
function deflectionAt(modes: readonly PiezoMode[], hertz: number): Complex {
  const deflections = modes.map(({ resonanceHz, dampingRatio, share }) => {
    const ratio = hertz / resonanceHz;
    return over({ re: share * ratio ** 2, im: 0 }, { re: 1 - ratio ** 2, im: 2 * dampingRatio * ratio });
  });
  return deflections.reduce(plus);
}

/** `points` are the laser over the motor. The flexure's resonance is known, so only its share is fitted. */
export function fitTable(points: readonly MeasuredPoint[], piezo: Piezo): { modes: PiezoMode[]; table: Response } {
  const start = {
    ...{ nutHz: 500, nutDamping: 0.08, nutShare: 0, lagSeconds: 0, modeLagSeconds: 0 },
    ...{ flexureHz: piezo.resonanceHz, flexureShare: 0 },
  };
  const modesOf = (values: typeof start): PiezoMode[] => [
    { resonanceHz: values.nutHz, dampingRatio: values.nutDamping, share: values.nutShare },
    { resonanceHz: values.flexureHz, dampingRatio: piezo.dampingRatio, share: values.flexureShare },
  ];
  /** A wrong phase beside a peak would pass for damping, so the modes have a lag of their own. */
  function responseOf(values: typeof start): Response {
    const modes = modesOf(values);
    return (hertz) => {
      const deflection = times(deflectionAt(modes, hertz), delay(hertz, values.modeLagSeconds));
      return times(plus(ONE, deflection), delay(hertz, values.lagSeconds));
    };
  }
  function residualsOf(values: typeof start): number[] {
    const table = responseOf(values);
    return points.flatMap(({ hertz, response, uncertainty }) => {
      const { re, im } = table(hertz);
      // A sharp peak is trusted less, since it may move along the way.
      const sigma = Math.hypot(uncertainty, TRUSTED * Math.max(1, magnitude(response) ** 2));
      return [(re - response.re) / sigma, (im - response.im) / sigma];
    });
  }
  const lag = { lagSeconds: [-0.001, 0.001], modeLagSeconds: [-0.0003, 0.0003] } as const;
  const nut = { nutHz: [30, 5000], nutDamping: [0.02, 0.7] } as const;
  const flexure = { flexureShare: [-1, 1.5], flexureHz: [0.88 * piezo.resonanceHz, 1.12 * piezo.resonanceHz] } as const;
  function withNut(flexureShare: number): typeof start {
    const trials = indices(40).map((i) => ({ ...start, flexureShare, nutShare: 1, nutHz: 40 * 1.1 ** i }));
    const costs = trials.map(residualsOf).map((residuals) => dot(residuals, residuals));
    return trials[costs.indexOf(Math.min(...costs))];
  }
  const better = <T extends { cost: number }>(plain: T, more: T, merit = MERIT): T =>
    more.cost + 0.2 < merit * (plain.cost + 0.2) ? more : plain;

  const single = better(
    fitNonlinear(residualsOf, { ...start, flexureShare: 1 }, { ...lag, ...flexure }),
    fitNonlinear(residualsOf, withNut(0), { ...lag, ...nut }),
    1,
  );
  const simple = better(fitNonlinear(residualsOf, start, lag), single);
  const { values } = better(simple, fitNonlinear(residualsOf, withNut(1), { ...lag, ...nut, ...flexure }));
  return { modes: modesOf(values).filter(({ share }) => Math.abs(share) > LEAST_SHARE), table: responseOf(values) };
}
