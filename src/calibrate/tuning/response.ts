// The linear model of the fine stage, as a frequency response.
import type { AxisSpec, Machine, PiezoMode } from "../../machine/machine.js";
import { type Complex, over, plus, polar, polynomial, scaled, times } from "../../models/complex.js";
import { type FlexureDynamics, flexureStep } from "../../models/flexure.js";

export type Response = (hertz: number) => Complex;

/** The fine stage as its loop sees it, from commanded to measured displacement. */
export interface Plant extends FlexureDynamics {
  gain: number;
  periodSeconds: number;
  delayTicks: number;
  modes?: readonly PiezoMode[];
  /** What a measurement shows beyond the model, as a factor. */
  unmodelled?: Response;
}

/** How far a stage may be from its model: hysteresis alone moves the gain this much, and a payload the resonance. */
export const SPREAD = { gain: 0.25, resonance: 0.15 };

export function delay(hertz: number, seconds: number): Complex {
  return polar(1, -2 * Math.PI * hertz * seconds);
}

export function nominalPlant({ piezo }: AxisSpec, { periodSeconds, delayTicks }: Machine): Plant {
  const { resonanceHz, dampingRatio, amplifierSeconds, groundedShare, modes } = piezo;
  return { gain: 1, resonanceHz, dampingRatio, amplifierSeconds, periodSeconds, delayTicks, groundedShare, modes };
}

/** The first mode and the further ones. Their shares add up to 1. */
export function allModes({
  resonanceHz,
  dampingRatio,
  modes = [],
}: Pick<Plant, "resonanceHz" | "dampingRatio" | "modes">): PiezoMode[] {
  return [{ resonanceHz, dampingRatio, share: modes.reduce((rest, { share }) => rest - share, 1) }, ...modes];
}

/** With every resonance moved by one factor. */
export function withResonancesAt(plant: Plant, factor: number): Plant {
  const modes = plant.modes?.map((mode) => ({ ...mode, resonanceHz: factor * mode.resonanceHz }));
  return { ...plant, resonanceHz: factor * plant.resonanceHz, ...(modes && { modes }) };
}

/** The plant at the ends and the middle of each spread. */
export function spreadPlants(plant: Plant): Plant[] {
  return [-1, 0, 1].flatMap((gainSide) =>
    [-1, 0, 1].map((resonanceSide) => ({
      ...withResonancesAt(plant, 1 + resonanceSide * SPREAD.resonance),
      gain: plant.gain * (1 + gainSide * SPREAD.gain),
    })),
  );
}

/** One mode behind the amplifier and a zero-order hold: top / (amplifier · flexure), each a polynomial in z. */
export function modePolynomials(
  dynamics: FlexureDynamics,
  periodSeconds: number,
): Record<"top" | "amplifier" | "flexure", number[]> {
  const [[ee, , , eu], [xe, xx, xv, xu], [ve, vx, vv, vu]] = flexureStep(dynamics, periodSeconds);
  // Cramer's rule for x in (z − A)·state = B, where the extension, eu / (z − ee), depends on no other state.
  const [forX, forV] = [xe * eu - xu * ee, ve * eu - vu * ee];
  return {
    top: [xv * forV - vv * forX, forX - vv * xu + xv * vu, xu],
    amplifier: [-ee, 1],
    flexure: [xx * vv - xv * vx, -xx - vv, 1],
  };
}

export function plantResponse(plant: Plant): Response {
  const { gain, periodSeconds, delayTicks, unmodelled } = plant;
  const modes = allModes(plant);
  const parts = modes.map((mode) => ({
    ...modePolynomials({ ...plant, ...mode }, periodSeconds),
    share: mode.share,
  }));
  return (hertz) => {
    const z = delay(hertz, -periodSeconds);
    let sum = { re: 0, im: 0 };
    for (const { top, flexure, share } of parts)
      sum = plus(sum, scaled(over(polynomial(top, z), polynomial(flexure, z)), gain * share));
    const modelled = times(over(sum, polynomial(parts[0].amplifier, z)), delay(hertz, delayTicks * periodSeconds));
    return unmodelled ? times(modelled, unmodelled(hertz)) : modelled;
  };
}

export function inSeries(first: Response, second: Response): Response {
  return (hertz) => times(first(hertz), second(hertz));
}
