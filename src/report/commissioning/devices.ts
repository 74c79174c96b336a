// What a machine of devices adds to the report.
import type { DeviceAxis, DevicesCommissioned } from "../../commission/devices.js";
import { shortLength } from "../calibration/findings.js";
import type { Figure } from "../html/figure-page.js";
import type { Limit } from "./limits.js";
import type { AxisHysteresis, AxisScrew } from "./mechanics.js";
import type { AxisRoom } from "./room.js";
import type { AxisTwin } from "./twin.js";

type Found = Partial<Pick<DevicesCommissioned, "deviceAxes" | "deviceTrials">>;

/** The parts that devices allow, as a rig does. Each list has the axes that it is known for. */
export interface CommonParts {
  limits: Limit[];
  twins: AxisTwin[];
  rooms: AxisRoom[];
  hysteresis: AxisHysteresis[];
  screws: AxisScrew[];
}

export function deviceParts({ deviceAxes = [], deviceTrials = [] }: Found): CommonParts {
  return {
    limits: linkLimits(deviceAxes),
    twins: deviceTrials.map(({ axis, machineMm, twinMm }) => ({
      axis,
      machine: { peakMm: machineMm },
      twin: twinMm === undefined ? undefined : { peakMm: twinMm },
    })),
    rooms: deviceAxes.flatMap(({ axis, quiet: { even } }) =>
      even?.noiseMm === undefined ? [] : { ...even, noiseMm: even.noiseMm, axis },
    ),
    hysteresis: deviceAxes.flatMap(({ axis, hysteresis }) => (hysteresis ? { ...hysteresis, axis } : [])),
    screws: deviceAxes.flatMap(({ axis, screw }) => (screw ? { ...screw, axis } : [])),
  };
}

export function deviceFigures({ deviceAxes = [] }: Found): Figure[] {
  return deviceAxes.map(({ axis, quiet }) => ({ label: `${axis} at rest, RMS`, value: shortLength(quiet.rmsMm) }));
}

/** Told of a piezo whose loop mprog closes over the links, which is where the readings are evenly spaced. */
function linkLimits(deviceAxes: DeviceAxis[]): Limit[] {
  return deviceAxes
    .filter(({ hysteresis, quiet }) => hysteresis && quiet.even)
    .slice(0, 1)
    .map(({ axis, quiet }) => ({
      cause: "links",
      axis,
      title: "The links.",
      text: `The links carry ${Math.round(quiet.sampleHz)} readings a second, too few to show a resonance. So the tables take out the errors that repeat, but no gain or filter was designed. A rig module that takes a command on every tick (\`--rig\`) can be commissioned in full.`,
    }));
}
