import type { RecordOf } from "../../lang/ir.js";
import { cutForces } from "../../models/cutting.js";
import type { CutResult } from "../result.js";
import { type Gauge, sourceLineOf } from "./gauge.js";

/** A loop that changes the depth in each pass must not grow the result without end. */
const MOST_CUTS = 1000;

/** All but the peak are over the steady part of the cut. */
const NO_FORCE = { peakN: 0, ticks: 0, sumN: 0, lowN: Infinity, highN: -Infinity };
type ForceTally = typeof NO_FORCE;

function sixFigures<T extends object>(values: T): T {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, +Number(value).toPrecision(6)])) as T;
}

/** Each `set cutting`: its nominal forces, and the main force that the rig found. */
export function cuttingGauge(): Gauge {
  /** A line that runs again with the same values adds to the same entry. */
  const entries = new Map<string, { record: RecordOf<"cutting">; tally: ForceTally }>();
  let tallied: RecordOf<"cutting"> | undefined;
  let tally: ForceTally | undefined;
  return {
    metrics: {},
    record(record) {
      if (record.op !== "cutting" || entries.size === MOST_CUTS) return;
      const key = JSON.stringify(record);
      if (!entries.has(key)) entries.set(key, { record, tally: { ...NO_FORCE } });
    },
    tick({ cut }) {
      if (!cut) return;
      if (cut.record !== tallied) {
        tallied = cut.record;
        tally = entries.get(JSON.stringify(cut.record))?.tally;
      }
      if (!tally || !Number.isFinite(cut.mainN)) return;
      tally.peakN = Math.max(tally.peakN, cut.mainN);
      if (!cut.steady) return;
      tally.ticks++;
      tally.sumN += cut.mainN;
      tally.lowN = Math.min(tally.lowN, cut.mainN);
      tally.highN = Math.max(tally.highN, cut.mainN);
    },
    summary() {
      const cuts = [...entries.values()].map(({ record, tally: { peakN, ticks, sumN, lowN, highN } }): CutResult => {
        const steady = ticks > 0 && { meanN: sumN / ticks, variationN: highN - lowN };
        const found = peakN > 0 && { peakN, ...steady };
        return { ...sourceLineOf(record), axis: record.axis, ...sixFigures({ ...cutForces(record), ...found }) };
      });
      return { cuts };
    },
  };
}
