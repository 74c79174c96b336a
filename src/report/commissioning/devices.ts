// What a machine of devices adds to the report.
import type { DevicesCommissioned } from "../../commission/devices.js";
import { shortLength } from "../calibration/findings.js";
import type { Figure } from "../html/figure-page.js";
import type { AxisHysteresis, AxisScrew } from "./mechanics.js";
import type { AxisRoom } from "./room.js";

type Found = Partial<Pick<DevicesCommissioned, "deviceAxes" | "deviceTrials">>;

export function deviceParts({ deviceAxes = [] }: Found): {
  rooms: AxisRoom[];
  hysteresis: AxisHysteresis[];
  screws: AxisScrew[];
} {
  return {
    rooms: deviceAxes.flatMap(({ axis, quiet: { even } }) =>
      even?.noiseMm === undefined ? [] : { ...even, noiseMm: even.noiseMm, axis },
    ),
    hysteresis: deviceAxes.flatMap(({ axis, hysteresis }) => (hysteresis ? { ...hysteresis, axis } : [])),
    screws: deviceAxes.flatMap(({ axis, screw }) => (screw ? { ...screw, axis } : [])),
  };
}

export function deviceFigures({ deviceAxes = [], deviceTrials = [] }: Found): Figure[] {
  return [
    ...deviceAxes.map(({ axis, quiet }) => ({ label: `${axis} at rest, RMS`, value: shortLength(quiet.rmsMm) })),
    ...deviceTrials.map(({ axis, machineMm, twinMm }) => ({
      label: `Peak error of ${axis} in slow trial moves`,
      value: `${shortLength(machineMm)}; the twin ${twinMm === undefined ? "faults in them" : `gives ${shortLength(twinMm)}`}`,
    })),
  ];
}
