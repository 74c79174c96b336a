// A controller's own loop swings many times between two polls, so the growth of a swing cannot be seen. What can be seen
// is an error that stays large, on both sides of the plan, while the piezo is free and the plan does not turn back.
import { formatLength } from "../../lang/units.js";
import type { AxisSpec } from "../../machine/machine.js";
import { Fault } from "../fault.js";

/** Shares of the piezo's stroke. In motion a slow loop also leaves the screw's cyclic error. */
const RESTING_SHARE = 0.015;
const MOVING_SHARE = 0.04;
const LASTING_SECONDS = 0.25;
/** A swing spends part of its time near zero, so quiet time counts for less. */
const FORGIVEN_SHARE = 0.25;

/** Takes each poll of one axis. Throws a Fault. */
export type PollCheck = (errorMm: number, planMm: number, stepSeconds: number) => void;

export function polledSwings({ name, piezo: { strokeMm } }: AxisSpec): PollCheck {
  let [seconds, lowMm, highMm, lastPlanMm, direction] = [0, 0, 0, 0, 0];
  return (errorMm, planMm, stepSeconds) => {
    const moves = Math.abs(planMm - lastPlanMm) > RESTING_SHARE * strokeMm;
    const limitMm = (moves ? MOVING_SHARE : RESTING_SHARE) * strokeMm;
    if (moves && Math.sign(planMm - lastPlanMm) !== direction)
      [seconds, direction] = [0, Math.sign(planMm - lastPlanMm)];
    if (moves) lastPlanMm = planMm;
    if (seconds === 0) lowMm = highMm = 0;
    seconds = Math.max(0, seconds + stepSeconds * (Math.abs(errorMm) > limitMm ? 1 : -FORGIVEN_SHARE));
    seconds = Math.min(seconds, LASTING_SECONDS);
    [lowMm, highMm] = [Math.min(lowMm, errorMm), Math.max(highMm, errorMm)];
    if (seconds < LASTING_SECONDS || Math.min(highMm, -lowMm) <= limitMm) return;
    throw new Fault(
      "oscillation",
      `${name} oscillates by ±${formatLength((highMm - lowMm) / 2)}, too fast for polls to tell the frequency: ` +
        "the controller's loop is unstable on this stage, or the stage is shaken. Lower its gains.",
    );
  };
}
