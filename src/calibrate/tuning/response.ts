// The linear model of the fine stage, as a frequency response.
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { type Complex, over, polar, polynomial, times } from "../../models/complex.js";
import { type FlexureDynamics, flexureStep } from "../../models/flexure.js";

export type Response = (hertz: number) => Complex;

/** The fine stage as its loop sees it, from commanded to measured displacement. */
export interface Plant extends FlexureDynamics {
  gain: number;
  periodSeconds: number;
  delayTicks: number;
  /** What a measurement shows beyond the model, as a factor. */
  unmodelled?: Response;
}

/** How far a stage may be from its model: hysteresis alone moves the gain this much, and a payload the resonance. */
export const SPREAD = { gain: 0.25, resonance: 0.15 };

export function delay(hertz: number, seconds: number): Complex {
  return polar(1, -2 * Math.PI * hertz * seconds);
}

export function nominalPlant({ piezo }: AxisSpec, { periodSeconds, delayTicks }: Machine): Plant {
  const { resonanceHz, dampingRatio, amplifierSeconds } = piezo;
  return { gain: 1, resonanceHz, dampingRatio, amplifierSeconds, periodSeconds, delayTicks };
}

/** The plant at the ends and the middle of each spread. */
export function spreadPlants(plant: Plant): Plant[] {
  return [-1, 0, 1].flatMap((gainSide) =>
    [-1, 0, 1].map((resonanceSide) => ({
      ...plant,
      gain: plant.gain * (1 + gainSide * SPREAD.gain),
      resonanceHz: plant.resonanceHz * (1 + resonanceSide * SPREAD.resonance),
    })),
  );
}

/** Behind a zero-order hold. */
export function plantResponse(plant: Plant): Response {
  const { gain, periodSeconds, delayTicks, unmodelled } = plant;
  const [[ee, , , eu], [xe, xx, xv, xu], [ve, vx, vv, vu]] = flexureStep(plant, periodSeconds);
  // Cramer's rule for x in (z − A)·state = B, where the extension, eu / (z − ee), depends on no other state.
  const [forX, forV] = [xe * eu - xu * ee, ve * eu - vu * ee];
  const top = [xv * forV - vv * forX, forX - vv * xu + xv * vu, xu].map((coefficient) => gain * coefficient);
  const [amplifier, flexure] = [
    [-ee, 1],
    [xx * vv - xv * vx, -xx - vv, 1],
  ];
  return (hertz) => {
    const z = delay(hertz, -periodSeconds);
    const stage = over(polynomial(top, z), times(polynomial(amplifier, z), polynomial(flexure, z)));
    const modelled = times(stage, delay(hertz, delayTicks * periodSeconds));
    return unmodelled ? times(modelled, unmodelled(hertz)) : modelled;
  };
}

export function inSeries(first: Response, second: Response): Response {
  return (hertz) => times(first(hertz), second(hertz));
}
