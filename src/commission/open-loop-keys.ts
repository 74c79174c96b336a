// The machine file's keys for what the piezo's sweep and the screw's tests have found.
import { significant } from "../models/digits.js";
import type { Keys } from "./context.js";
import type { MeasuredHysteresis } from "./hysteresis.js";
import type { MeasuredMap } from "./screw.js";

/** Within what the key takes. */
export function piezoKeys({ smallSignalRatio }: MeasuredHysteresis): Keys {
  return { small_signal_gain: significant(Math.min(Math.max(smallSignalRatio, 0.5), 1)) };
}

export function screwKeys({ leadMm }: MeasuredMap, lostMotionMm: number): Keys {
  return { ...(leadMm && { lead: `${leadMm} mm` }), lost_motion: `${significant(1000 * lostMotionMm)} um` };
}
