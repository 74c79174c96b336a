// An axis's loops as frequency responses. A loop is its controller times its plant.
import type { AxisSpec, Gains, Machine } from "../../machine/machine.js";
import { type Complex, ONE, over, plus, polar, polynomial, scaled, times } from "../../models/complex.js";
import type { BiquadCoefficients } from "../../models/filters.js";
import { resonator } from "../../runtime/servo/tone-rejection.js";
import { DRIVE } from "../../runtime/servo/drive-feedforward.js";
import { DERIVATIVE_LAG_TICKS, feedbackFilters, type Tuning } from "../../runtime/servo/tuning.js";
import { allModes, delay, inSeries, type Plant, plantResponse, type Response } from "./response.js";

/** The part of a tuning that is inside the fine loop. */
export type Controller = Pick<Tuning, "gains" | "notch" | "lowpassHz"> & Partial<Pick<Tuning, "filters" | "tones">>;

export function controllerOf({ gains, notch, lowpassHz, filters, tones }: Tuning): Controller {
  return { gains, notch, lowpassHz, ...(filters.length > 0 && { filters }), ...(tones.length > 0 && { tones }) };
}

/** With each tone's rejection at one end of the frequencies that it follows, or at −1 the other. */
export function detuned(controller: Controller, side: number): Controller {
  const tones = controller.tones?.map((it) => ({ ...it, frequencyHz: it.frequencyHz * (1 + side * it.wanderRatio) }));
  return { ...controller, tones };
}

function sectionAt({ b0, b1, b2, a1, a2 }: BiquadCoefficients, back: Complex): Complex {
  return over(polynomial([b0, b1, b2], back), polynomial([1, a1, a2], back));
}

/** That of `FineFeedback` in motion. */
export function controllerResponse(controller: Controller, periodSeconds: number): Response {
  const { kp, ki, kd, kii } = controller.gains;
  const filters = feedbackFilters(controller, periodSeconds);
  const resonators = (controller.tones ?? []).map((tone) => resonator(tone, periodSeconds));
  return (hertz) => {
    const back = delay(hertz, periodSeconds);
    const integral = { re: 0, im: -periodSeconds / 2 / Math.tan(Math.PI * hertz * periodSeconds) };
    const lag = polynomial([1 + DERIVATIVE_LAG_TICKS, -DERIVATIVE_LAG_TICKS], back);
    const derivative = over(polynomial([kd / periodSeconds, -kd / periodSeconds], back), lag);
    const rejection = resonators.reduce((sum, section) => plus(sum, sectionAt(section, back)), ONE);
    const pid = times(rejection, plus(polynomial([kp, ki, kii], integral), derivative));
    return filters.reduce((response, section) => times(response, sectionAt(section, back)), pid);
  };
}

/** From set point to encoder: a position loop with velocity feedforward, around a PI velocity loop. */
function driveResponse({ screw }: AxisSpec, { periodSeconds, delayTicks }: Machine): Response {
  return (hertz) => {
    const ratio = hertz / screw.driveHz;
    const integral = { re: 0, im: -1 / ratio };
    const open = times(polynomial([0, 1, DRIVE.integral], integral), polar(1, -DRIVE.delayRad * ratio));
    const velocity = over(open, plus(ONE, open));
    const position = scaled(times(velocity, integral), DRIVE.position);
    const drive = over(plus(velocity, position), plus(ONE, position));
    return times(drive, delay(hertz, (delayTicks + 2) * periodSeconds));
  };
}

export function loopResponse(controller: Controller, plant: Plant): Response {
  return inSeries(controllerResponse(controller, plant.periodSeconds), plantResponse(plant));
}

/** Undefined if the gains are all zero, and the screw is left to its drive. */
export function coarseLoopResponse(gains: Gains, axis: AxisSpec, machine: Machine): Response | undefined {
  if (gains.kp + gains.ki + gains.kd === 0) return undefined;
  return inSeries(controllerResponse({ gains }, machine.periodSeconds), driveResponse(axis, machine));
}

/** The shares of a disturbance that the loop leaves, and of the laser's noise that it copies onto the tool. */
export function closedLoop(
  controller: Controller,
  plant: Plant,
): (hertz: number) => Record<"sensitivity" | "complementary", Complex> {
  const loop = loopResponse(controller, plant);
  return (hertz) => {
    const open = loop(hertz);
    return { sensitivity: over(ONE, plus(ONE, open)), complementary: over(open, plus(ONE, open)) };
  };
}

/** As the loop sees them: sampling folds one above half the servo rate back down, with its width. */
export function aliasedModes(plant: Plant): { resonanceHz: number; dampingRatio: number }[] {
  return allModes(plant).map(({ resonanceHz, dampingRatio }) => {
    const foldedHz = Math.abs(resonanceHz - Math.round(resonanceHz * plant.periodSeconds) / plant.periodSeconds);
    return { resonanceHz: foldedHz, dampingRatio: (dampingRatio * resonanceHz) / foldedHz };
  });
}
