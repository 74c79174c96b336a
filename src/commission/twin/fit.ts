// The machine file's `[simulation]` and `[tolerances]`, from whatever was measured. The rest stays as the sheet has it.
import type { Reversals } from "../../calibrate/axis/reversal.js";
import type { Axis } from "../../lang/ir.js";
import { channelsOf } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import type { SimulatedClimate } from "../../machine/simulation.js";
import { clamp } from "../../runtime/servo/clamp.js";
import type { Keys } from "../context.js";
import type { MeasuredDrive } from "../drive/measure.js";
import type { MeasuredHysteresis } from "../hysteresis.js";
import { percent } from "../key-values.js";
import type { AxisResponse } from "../response.js";
import type { MeasuredMap } from "../screw.js";
import { BANDS } from "./part.js";
import { hysteresisPart, dynamicsPart } from "./piezo.js";
import { type MeasuredQuiet, quietPart, roomKeys } from "./room.js";
import { drivePart, mapPart, reversalPart } from "./screw.js";

export interface AxisMeasurements {
  axis: Axis;
  quiet?: MeasuredQuiet;
  hysteresis?: MeasuredHysteresis;
  response?: AxisResponse;
  map?: MeasuredMap;
  /** Where there is no test of reversals on the move. The map's, unless given. */
  lostMotionMm?: number;
  reversals?: Reversals;
  drive?: MeasuredDrive;
}

/** `machine` has the nominal values that will be written, since some of the twin's are ratios to those. */
export function fitTwin(
  machine: Machine,
  measured: readonly AxisMeasurements[],
  climate?: SimulatedClimate,
): { simulation: Keys; tolerances: Keys } {
  const responses = measured.flatMap(({ response }) => response ?? []);
  const parts = measured.map(({ axis: name, quiet, hysteresis, response, map, lostMotionMm, reversals, drive }) => {
    const axis = machine.axes.find((it) => it.name === name)!;
    return [
      hysteresis && hysteresisPart(axis, hysteresis, response?.smallSignalGain),
      response && dynamicsPart(machine, axis, response, responses),
      drive && drivePart(machine, axis, drive),
      map && mapPart(axis, map, lostMotionMm ?? map.reversalMm, measured.length === machine.axes.length),
      reversals && reversalPart(axis, reversals),
      quiet && quietPart(machine, axis, quiet),
    ].filter((part) => part !== undefined);
  });
  const tolerances = Object.entries(BANDS).flatMap(([key, [least, most]]) => {
    const uncertainties = parts.flat().flatMap((part) => part.uncertainties?.[key as keyof typeof BANDS] ?? []);
    const share = Math.max(...uncertainties.map((uncertainty) => clamp(Math.abs(uncertainty) || 0, least, most)));
    // A tolerance holds for every axis, so all must have been measured.
    return uncertainties.length >= Math.max(1, stageCount(machine, key.startsWith("piezo")))
      ? [[key, percent(share, 2)] as const]
      : [];
  });
  const axis = Object.fromEntries(measured.map((it, i) => [it.axis, merged(parts[i].map(({ keys }) => keys))]));
  const room = climate && { room: merged([roomKeys(climate)]) };
  return { simulation: { ...room, axis }, tolerances: Object.fromEntries(tolerances) };
}

function stageCount(machine: Machine, ofPiezos: boolean): number {
  if (machine.devices.length === 0) return machine.axes.length;
  return (ofPiezos ? channelsOf(machine, "piezo").filter(({ ownLoop }) => !ownLoop) : channelsOf(machine, "coarse"))
    .length;
}

/** Later keys replace earlier ones. One that is undefined is left out, as it would take the sheet's own out of the file. */
function merged(all: Keys[]): Keys {
  const whole: Keys = {};
  for (const [key, value] of all.flatMap((keys) => Object.entries(keys))) {
    if (value === undefined) continue;
    const isTable = typeof value === "object" && !Array.isArray(value);
    whole[key] = isTable ? merged([(whole[key] ?? {}) as Keys, value as Keys]) : value;
  }
  return whole;
}
