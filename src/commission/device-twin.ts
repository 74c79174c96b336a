// The part of `[simulation]` and `[tolerances]` that devices can show. The rest stays as the sheet has it.
import type { Axis } from "../lang/ir.js";
import type { Machine } from "../machine/machine.js";
import type { Keys } from "./context.js";
import type { DeviceQuiet } from "./device-wiring.js";
import type { MeasuredHysteresis } from "./hysteresis.js";
import type { MeasuredMap } from "./screw.js";
import { fitTwin } from "./twin/fit.js";
import type { HeardQuiet } from "./twin/room.js";

export interface DeviceAxis {
  axis: Axis;
  quiet: DeviceQuiet;
  /** The sensor's motion over a short step of the piezo. */
  piezoRatio?: number;
  hysteresis?: MeasuredHysteresis;
  /** The lost motion is that between stops from either side. */
  screw?: MeasuredMap & { lostMotionMm: number };
}

/** `gapsMm` is the lost motion with which each axis's simulated screw, which overshoots, stops as the real one does. */
export function deviceTwinKeys(machine: Machine, found: DeviceAxis[], gapsMm: Partial<Record<Axis, number>>): Keys {
  const measured = found.map(({ axis, quiet, hysteresis, screw }) => ({
    ...{ axis, hysteresis, quiet: heard(quiet, machine) },
    ...{ map: screw, lostMotionMm: gapsMm[axis] ?? screw?.lostMotionMm },
  }));
  return fitTwin(machine, measured);
}

/** Readings that stay within a count say little of their noise. */
function heard({ rmsMm, even }: DeviceQuiet, { laser: { resolutionMm } }: Machine): HeardQuiet {
  return even ?? { noiseMm: rmsMm > resolutionMm / 2 ? Math.sqrt(rmsMm ** 2 - resolutionMm ** 2 / 12) : undefined };
}
