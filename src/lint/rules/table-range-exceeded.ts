import { concerns, type Motion, type RecordOf } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import type { AxisSpec } from "../../machine/machine.js";
import { curvesOf } from "../../models/error-map.js";
import { HysteresisInverse } from "../../models/hysteresis.js";
import { type Table, tableKey } from "../../runtime/tables.js";
import { EXAMPLE_MAP } from "../example-tables.js";
import { ROUNDING_MM } from "../../runtime/move-tracker.js";
import type { Rule } from "../rule.js";

/** What a loaded table knows: positions of the axis for a map, and the piezo's reach from rest for hysteresis. */
interface Cover {
  load: RecordOf<"load">;
  axis: AxisSpec;
  lowMm: number;
  highMm: number;
  /** The screw's part of a map. Another such part replaces it. */
  screw: boolean;
}

function rangeOf(table: Table, axis: AxisSpec): Omit<Cover, "load" | "axis"> | undefined {
  if (table.kind === "hysteresis") {
    const inverse = new HysteresisInverse(table.model, 1);
    inverse.reset(axis.piezo.restVolts);
    const { knotsVolts } = table.model;
    const [lowMm, highMm] = [knotsVolts[0], knotsVolts.at(-1)!].map((volts) => inverse.displacementAt(volts));
    return { lowMm, highMm, screw: false };
  }
  if (table.kind !== "errormap") return undefined;
  const curves = curvesOf(table.map);
  const lowMm = Math.max(...curves.map(({ atMm }) => atMm[0]));
  return { lowMm, highMm: Math.min(...curves.map(({ atMm }) => atMm.at(-1)!)), screw: table.map.screw !== undefined };
}

export const tableRangeExceeded: Rule = {
  name: "table-range-exceeded",
  severity: "warning",
  summary: "A move goes beyond the range that a loaded table was measured over",
  explanation: `Beyond its last point, an error map keeps its last value, and a hysteresis model continues in a
    straight line. Nothing was measured there, so the compensation is less accurate than the calibration reported.

    An error map is checked against every position of its axis. A hysteresis table is checked against the distance
    that fine moves take the piezo from where the screw stands.`,
  bad: 'load errormap X "x.json"\nmove coarse X20 F5mm/s\nM2',
  good: 'load errormap X "x.json"\nmove coarse X10 F5mm/s\nM2',
  files: { "x.json": EXAMPLE_MAP },

  start({ machine, tables, move, startState, report }) {
    /** Each is dropped once it has been reported. */
    let covers: Cover[] = [];
    const screwMm = Float64Array.from(startState?.piezoState.fineFromMm ?? move.toMm);

    function warn(record: Motion, cover: Cover, reachMm: number): void {
      const { load, axis, lowMm, highMm } = cover;
      const reach = load.table === "hysteresis" ? `The piezo of ${axis.name}` : axis.name;
      covers = covers.filter((other) => other !== cover);
      report(record, {
        word: axis.name,
        message: `${reach} reaches ${formatLength(reachMm)}, but ${load.path} covers ${formatLength(lowMm)} to ${formatLength(highMm)}.`,
        hint: "Calibrate over the whole range that the program uses.",
        related: { record: load, message: "loaded here" },
      });
    }

    return {
      load(load) {
        const table = tables.get(tableKey(load));
        for (const axis of machine.axes.filter(({ name }) => concerns(load, name))) {
          const range = table && rangeOf(table, axis);
          if (!range) continue;
          const replaces = (old: Cover): boolean =>
            old.axis === axis &&
            old.load.table === load.table &&
            (load.table === "hysteresis" || old.load.path === load.path || (old.screw && range.screw));
          covers = [...covers.filter((old) => !replaces(old)), { load, axis, ...range }];
        }
      },
      disable(record) {
        covers = covers.filter(({ load, axis }) => load.table !== record.feature || !concerns(record, axis.name));
      },
      motion(record) {
        const fine = move.mode === "fine";
        if (!fine) for (let i = 0; i < 3; i++) screwMm[i] = move.toMm[i];
        if (covers.length === 0) return;
        for (const cover of covers) {
          const i = cover.axis.index;
          if (fine !== (cover.load.table === "hysteresis") || move.lowMm[i] === move.highMm[i]) continue;
          const originMm = fine ? screwMm[i] : 0;
          // A move that only comes in from outside, as the first one from machine zero may, is no use of that stretch.
          const lowMm = (move.lowMm[i] === move.fromMm[i] ? move.toMm[i] : move.lowMm[i]) - originMm;
          const highMm = (move.highMm[i] === move.fromMm[i] ? move.toMm[i] : move.highMm[i]) - originMm;
          if (highMm > cover.highMm + ROUNDING_MM) warn(record, cover, highMm);
          else if (lowMm < cover.lowMm - ROUNDING_MM) warn(record, cover, lowMm);
        }
      },
    };
  },
};
