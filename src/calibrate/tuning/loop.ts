// An axis's loops as frequency responses. A loop is its controller times its plant.
import type { AxisSpec, Gains, Machine } from "../../machine/machine.js";
import { ONE, over, plus, polar, polynomial, scaled, times } from "../../models/complex.js";
import { DRIVE } from "../../runtime/servo/drive-feedforward.js";
import { DERIVATIVE_LAG_TICKS, feedbackFilters, type Tuning } from "../../runtime/servo/tuning.js";
import { delay, inSeries, type Plant, plantResponse, type Response } from "./response.js";

/** The part of a tuning that is inside the fine loop. */
export type Controller = Pick<Tuning, "gains" | "notch" | "lowpassHz">;

/** That of `FineLoop`. */
export function controllerResponse(controller: Controller, periodSeconds: number): Response {
  const { kp, ki, kd, kii } = controller.gains;
  const filters = feedbackFilters(controller, periodSeconds);
  return (hertz) => {
    const back = delay(hertz, periodSeconds);
    const integral = { re: 0, im: -periodSeconds / 2 / Math.tan(Math.PI * hertz * periodSeconds) };
    const lag = polynomial([1 + DERIVATIVE_LAG_TICKS, -DERIVATIVE_LAG_TICKS], back);
    const derivative = over(polynomial([kd / periodSeconds, -kd / periodSeconds], back), lag);
    return filters.reduce(
      (response, { b0, b1, b2, a1, a2 }) =>
        times(response, over(polynomial([b0, b1, b2], back), polynomial([1, a1, a2], back))),
      plus(polynomial([kp, ki, kii], integral), derivative),
    );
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
