// One motor's way to its target, judged on each reading: under way, arrived, or stuck.
import type { IrRecord } from "../../lang/ir.js";
import { type Channel, readingMm } from "../../machine/devices.js";
import { inPositionMm, stepSeconds } from "../../machine/targets.js";
import { formatLength } from "../../lang/units.js";
import { Fault } from "../../runtime/fault.js";
import type { MotorState } from "./motor.js";

/** A stage that says it has ended its move may take this long to come within its window. */
const GRACE_SECONDS = 0.3;
/** One that says it moves may show no progress for this long, beyond the time of a few steps. */
const STILL_SECONDS = 1.5;
const SETTLING_SECONDS = 3;
/** More than any overshoot: a stage that is this much further from its target than it started is running away. */
const AWAY_MM = 0.05;

export interface TargetMove {
  targetMm: number;
  speedMmPerS: number;
  accelerationMmPerS2: number;
  record?: IrRecord;
}

/** The result says whether it has arrived, and throws if it will not. Times are those at which readings were asked for. */
export function arrivalCheck(
  channel: Channel,
  device: string,
  { targetMm, speedMmPerS, accelerationMmPerS2, record }: TargetMove,
  fromMm: number,
  startSeconds: number,
): (state: MotorState, seconds: number) => boolean {
  const stepMm = readingMm(channel);
  const dueSeconds = stepSeconds(Math.abs(targetMm - fromMm), speedMmPerS, accelerationMmPerS2);
  const stillSeconds = STILL_SECONDS + stepSeconds(4 * stepMm, speedMmPerS, accelerationMmPerS2);
  let [markMm, markSeconds, endedSeconds] = [fromMm, startSeconds, Infinity];
  return ({ positionMm, moving }, seconds) => {
    const missMm = Math.abs(positionMm - targetMm);
    const inside = missMm <= inPositionMm(channel);
    if (!moving && inside) return true;
    endedSeconds = moving ? Infinity : Math.min(endedSeconds, seconds);
    if (Math.abs(positionMm - markMm) > 2 * stepMm) [markMm, markSeconds] = [positionMm, seconds];
    const where = `The ${channel.name} stage of ${device} is ${formatLength(missMm)} from its target`;
    if (missMm > Math.abs(targetMm - fromMm) + inPositionMm(channel) + AWAY_MM)
      throw new Fault("device-fault", `${where}, and is moving away. Is its controller set up for it?`, record);
    if (seconds - endedSeconds > GRACE_SECONDS) {
      const hint = `Is it jammed, or at a limit? If it settles no closer, raise ${channel.key("in_position")}.`;
      throw new Fault("stalled", `${where}, and has stopped. ${hint}`, record);
    }
    if (!inside && seconds - markSeconds > stillSeconds)
      throw new Fault("stalled", `${where}, and comes no nearer. Is it jammed, or its motor off?`, record);
    if (seconds - startSeconds > 2 * dueSeconds + SETTLING_SECONDS) {
      const message = `${where}, and has not ended a move after ${(seconds - startSeconds).toFixed(1)} s that should take ${dueSeconds.toFixed(2)} s. Check its load and its tuning.`;
      throw new Fault("device-timeout", message, record);
    }
    return false;
  };
}
