// What a controller can be sent for each of its axes, and how closely each has to follow its set points.
import { byAxis, channelsOf } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import { round } from "../../../models/digits.js";
import type { PvtSegment } from "../../device.js";
import { clamp } from "../../servo/clamp.js";
import { fromDevice, toDevice } from "../queued/screws.js";
import { COLUMN } from "./trajectory.js";

/** One of the controller's axes, with its position and velocity at the end of the last segment, as they were sent. */
export type ControllerAxis = PvtSegment["points"][0] & {
  column: number;
  /** Its set points are the path. */
  leads: boolean;
  tolerance: number;
  low: number;
  high: number;
  /** The nearest position that can be sent. */
  nearest(this: void, value: number): number;
};

/** One for each role that the machine has. The laser's set points are the path, or with no laser the screw's. */
export function controllerAxes(machine: Machine): ControllerAxis[] {
  const { axes, pathToleranceMm } = machine;
  return (["sensor", "coarse", "piezo"] as const).flatMap((role) =>
    channelsOf(machine, role).map((wired): ControllerAxis => {
      const { index, piezo, minMm, maxMm, stepsPerMm } = wired;
      const leads = role === (byAxis(machine, "sensor")[index] ? "sensor" : "coarse");
      const unitsPerMm = role === "piezo" ? (piezo.maxVolts - piezo.minVolts) / piezo.strokeMm : 1;
      // The others only keep the piezo's work small, so they can be looser.
      const tolerance = pathToleranceMm * unitsPerMm * (leads ? 1 / Math.sqrt(axes.length) : 8);
      const decimals = Math.max(1, Math.ceil(-Math.log10(tolerance / 2)));
      const inward = (mm: number): number => Math.trunc(round(mm * 10 ** decimals, 3)) / 10 ** decimals;
      const [low, high] = role === "coarse" ? [inward(minMm), inward(maxMm)] : [-Infinity, Infinity];
      const nearest = (value: number): number => clamp(round(value, decimals), low, high);
      const channel = { role, index, column: COLUMN[role] + index, leads, tolerance, decimals, velocity: 0 };
      if (!stepsPerMm) return { ...channel, low, high, nearest, position: 0 };
      const [step, stepMm] = [(mm: number): number => fromDevice(wired, toDevice(wired, mm)), 1 / stepsPerMm];
      return {
        ...{ ...channel, nearest: step, position: step(0), decimals: Math.max(decimals, 8) },
        // What lies within half a step of the last one is still that step.
        ...{ low: step(minMm) - 0.4 * stepMm, high: step(maxMm) + 0.4 * stepMm },
        tolerance: Math.max(tolerance, stepMm),
      };
    }),
  );
}
