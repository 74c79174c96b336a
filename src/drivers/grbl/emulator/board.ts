// A board that suits the machine file: its firmware, settings and switches. Tests alter it, to have one that does not.
import { endsMm } from "../../../machine/devices.js";
import { EIGHT_BIT_STEP_HZ, type GrblSpec, maskOf, placeOf } from "../definition.js";

export interface EmulatedBoard {
  hal: boolean;
  settings: Record<number, number>;
  /** How it was built. `Z` puts zero where homing ends, and `H` homes single axes. */
  options: string;
  /** The axes that `$H` homes in turn, as masks. Stock Grbl has 4 and 3; grblHAL goes by its $44 to $46. */
  passes: number[];
  startUpLines: string[];
  /** For X, Y and Z, the lower and the upper switch, at the counts that the machine file expects. */
  switchSteps: number[][];
}

const PULL_OFF_MM = 1;

/** It is grblHAL if the machine needs more steps a second than Grbl can give. An unused axis keeps Grbl's defaults. */
export function boardFor({ settings: { homing }, coarse: axes }: GrblSpec): EmulatedBoard {
  const hal = axes.some((axis) => axis.stepsPerMm * axis.velocityMmPerS > EIGHT_BIT_STEP_HZ);
  const positive = axes.filter((axis) => endsMm(axis)[0] >= 0);
  const passes = [maskOf(axes) & 4, maskOf(axes) & 3];
  const [on, mmPerMin] = [Number(homing), 30 * Math.min(...axes.map((axis) => axis.velocityMmPerS))];
  const settings: EmulatedBoard["settings"] = {
    0: 10,
    1: 255,
    10: 1,
    11: 0.01,
    12: 0.002,
    13: 0,
    20: on,
    21: on,
    22: on,
  };
  Object.assign(settings, { 23: maskOf(positive), 24: mmPerMin, 25: mmPerMin, 27: PULL_OFF_MM });
  if (hal) Object.assign(settings, { 22: on * (positive.length > 0 ? 13 : 5), 44: passes[0], 45: passes[1], 46: 0 });
  if (hal && axes.some((axis) => endsMm(axis)[0] < 0 && endsMm(axis)[1] > -PULL_OFF_MM)) settings[20] = 0;

  const switchSteps = [0, 1, 2].map((place) => {
    const axis = axes.find((each) => placeOf(each) === place);
    const travelMm = axis ? (axis.fullTravelMm ?? Math.max(...endsMm(axis).map(Math.abs)) + PULL_OFF_MM) : 200;
    settings[100 + place] = axis?.stepsPerMm ?? 250;
    settings[110 + place] = axis ? 60 * axis.velocityMmPerS : 500;
    settings[120 + place] = axis?.feed.accelerationMmPerS2 ?? 10;
    settings[130 + place] = travelMm;
    if (!axis || !homing) return [-Infinity, Infinity];
    const pastZeroMm = positive.length > 0 ? PULL_OFF_MM : 0;
    return (positive.includes(axis) ? [-pastZeroMm, travelMm] : [-travelMm, pastZeroMm]).map(
      (mm) => mm * axis.stepsPerMm,
    );
  });
  return { hal, settings, options: positive.length > 0 ? "VZ" : "V", passes, startUpLines: ["", ""], switchSteps };
}
