import type { Keys } from "../context.js";

/** However well a fit goes, a stage changes by the least of these from day to day. The most is what the key takes. */
export const BANDS = {
  piezo_gain: [0.01, 0.9],
  piezo_resonance: [0.01, 0.9],
  piezo_hysteresis: [0.03, 1],
  friction: [0.1, 1],
  screw_error: [0.02, 1],
  lost_motion: [0.02, 1],
} as const;

/** What one measurement gives of an axis: keys under `[simulation.axis]`, and by what share each tolerance is uncertain. */
export interface TwinPart {
  keys: Keys;
  uncertainties?: Partial<Record<keyof typeof BANDS, number>>;
}
