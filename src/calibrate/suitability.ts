// Whether a table can belong to an axis. One that cannot would drive the stage wrongly, so it is refused.
import { formatLength } from "../lang/units.js";
import type { AxisSpec } from "../machine/machine.js";
import { significant } from "../models/digits.js";
import { curvesOf, type ErrorMap } from "../models/error-map.js";
import { type HysteresisModel, majorLoop } from "../models/hysteresis.js";
import type { Table } from "../runtime/tables.js";
import { peak } from "./statistics.js";

export interface TableMismatch {
  /** Follows the name of the table. */
  problem: string;
  hint: string;
}

/** The inverse sits inside the feedback loop, whose gain margin is only good for about this factor. */
const GAIN_RATIO_LIMIT = 2;
const LEAST_PART_SWEPT = 0.1;
/** No screw is out by more than this between neighbouring points; a steeper map would jerk the stage. */
const STEEPEST_MAP = 0.2;

export function tableMismatchOf(table: Table, axis: AxisSpec): TableMismatch | undefined {
  if (table.kind === "hysteresis") return hysteresisMismatch(table.model, axis);
  return table.kind === "errormap" ? mapMismatch(table.map, axis) : undefined;
}

function hysteresisMismatch(model: HysteresisModel, { name, piezo }: AxisSpec): TableMismatch | undefined {
  const [low, high] = [model.knotsVolts[0], model.knotsVolts[model.knotsVolts.length - 1]];
  const rangeVolts = piezo.maxVolts - piezo.minVolts;
  if (piezo.restVolts < low || piezo.restVolts > high || high - low < LEAST_PART_SWEPT * rangeVolts) {
    return {
      problem:
        `covers ${significant(low)} to ${significant(high)} V, but the piezo of ${name} works from ${piezo.minVolts} to ` +
        `${piezo.maxVolts} V and rests at ${piezo.restVolts} V`,
      hint: "Sweep the whole range. If these are an amplifier's input volts, use `mprog calibrate hysteresis --gain`.",
    };
  }

  const nominal = piezo.strokeMm / rangeVolts;
  const gain = majorLoop(model).strokeMm / (high - low);
  if (gain > nominal * GAIN_RATIO_LIMIT || gain < nominal / GAIN_RATIO_LIMIT) {
    return {
      problem: `gives ${formatLength(gain)} a volt, but the piezo of ${name} gives ${formatLength(nominal)}`,
      hint: "Check the table's units, and the piezo's stroke in the machine file.",
    };
  }
  const flattest = Math.min(...model.slopesMmPerVolt);
  if (flattest > gain / 8) return undefined;
  return {
    problem: `is almost flat at some voltage, giving only ${formatLength(flattest)} a volt, so its inverse would shake ${name}`,
    hint: "Check that neither the amplifier nor the sensor reached a limit, and sweep again more slowly.",
  };
}

function mapMismatch(map: ErrorMap, axis: AxisSpec): TableMismatch | undefined {
  const { screw, straightness, mirror } = map;
  const { name, followingErrorMm } = axis;
  if (straightness?.[name] ?? mirror?.[name]) {
    return {
      problem: `holds sideways errors in ${name}, so it is not a map of ${name}`,
      hint: "Load the map on the axis that moved during the measurement.",
    };
  }
  const cyclicMm = screw?.cyclic?.harmonics.reduce((total, it) => total + Math.hypot(it.cosineMm, it.sineMm), 0) ?? 0;
  for (const { atMm, errorMm } of curvesOf(map)) {
    const largestMm = peak(errorMm) + cyclicMm;
    if (largestMm > followingErrorMm) {
      return {
        problem: `holds an error of ${formatLength(largestMm)}, past the following error of ${formatLength(followingErrorMm)} that ${name} allows`,
        hint: "Look for a mistyped value or a wrong unit. If the screw is that far out, raise the limit in the machine file.",
      };
    }
    const steep = atMm.findIndex((at, i) => Math.abs(errorMm[i + 1] - errorMm[i]) > STEEPEST_MAP * (atMm[i + 1] - at));
    if (steep >= 0) {
      return {
        problem: `has a step at ${formatLength(atMm[steep])}`,
        hint: "Look for a mistyped value or a repeated target.",
      };
    }
  }
  return undefined;
}
