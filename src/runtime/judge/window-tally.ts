import type { ScanResult } from "../result.js";
import { scanGeometry } from "../scan/geometry.js";
import type { Tables } from "../tables.js";
import { type Gauge, placeOf } from "./gauge.js";

/** Counts the points of each scan, and the pulses, whose windows have closed. */
export function windowTally(uses: ReadonlySet<string>, tables: Tables): Gauge {
  const scans: ScanResult[] = [];
  let pulses = 0;
  return {
    metrics: {},
    record(record) {
      if (record.op !== "scan") return;
      const { number: scan, pattern, motion, firstPoint = 0 } = record;
      const { points, rows, columns } = scanGeometry(record, tables);
      scans.push({
        scan,
        ...placeOf(record),
        pattern: pattern.kind,
        motion,
        rows,
        columns,
        points,
        firstPoint,
        finished: 0,
      });
    },
    tick({ windows, seconds }) {
      if (!windows) return;
      for (let i = 0; i < windows.length; i++) {
        if (windows[i].closeSeconds > seconds) continue;
        if (windows[i].record?.op === "scan") scans[scans.length - 1].finished++;
        else pulses++;
      }
    },
    summary: () => ({ ...(uses.has("scan") && { scans }), ...(uses.has("pulses") && { pulses }) }),
  };
}
