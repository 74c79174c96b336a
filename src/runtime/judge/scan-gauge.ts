// How far each scan has got, and how far the tool was from each point: its mean position over the window, less the point.
import { AXES } from "../../lang/ir.js";
import type { Scan } from "../../lang/scan.js";
import { round } from "../../models/digits.js";
import { MEAN, WindowMeans } from "../outputs/means.js";
import type { ScanResult } from "../result.js";
import { type ScanGeometry, scanGeometry } from "../scan/geometry.js";
import type { Tables } from "../tables.js";
import { type Gauge, sourceLineOf } from "./gauge.js";

/** A window whose length differs from the dwell by more than this share was crossed at another speed. */
const OFF_SPEED_SHARE = 0.001;

export function scanGauge(tables: Tables): Gauge {
  const results: ScanResult[] = [];
  /** Negative until the section has a point. */
  const sectionPeaksMm = new Float64Array(3).fill(-1);
  const pointMm = new Float64Array(3);
  let current: { scan: Scan; geometry: ScanGeometry; result: ScanResult } | undefined;

  function begin(scan: Scan): NonNullable<typeof current> {
    if (current?.scan === scan) return current;
    const geometry = scanGeometry(scan, tables);
    const { number, pattern, motion, firstPoint = 0 } = scan;
    const { rows, columns, points } = geometry;
    const about = {
      scan: number,
      ...sourceLineOf(scan),
      pattern: pattern.kind,
      motion,
      rows,
      columns,
      points,
      firstPoint,
    };
    const result = { ...about, finished: 0, offSpeed: 0, peakErrorNm: 0, readingSeconds: 0 };
    results.push(result);
    means.longestGapSeconds = 0;
    return (current = { scan, geometry, result });
  }

  const means = new WindowMeans(({ record, point, openSeconds, closeSeconds }, mean) => {
    if (record?.op !== "scan") return;
    const { geometry, result } = begin(record);
    geometry.place(point, pointMm);
    for (let i = 0; i < 3; i++) {
      const errorMm = Math.abs(mean[(means.knowsTruth ? MEAN.trueMm : MEAN.measuredMm) + i] - pointMm[i]);
      sectionPeaksMm[i] = Math.max(sectionPeaksMm[i], errorMm);
      if (1e6 * errorMm > result.peakErrorNm) result.peakErrorNm = 1e6 * errorMm;
    }
    result.finished++;
    result.readingSeconds = means.longestGapSeconds;
    if (Math.abs((closeSeconds - openSeconds) / record.dwellSeconds - 1) <= OFF_SPEED_SHARE) return;
    result.offSpeed++;
    result.firstOffSpeed ??= point;
  });

  return {
    metrics: {
      points(axes) {
        const peakMm = Math.max(...axes.map((name) => sectionPeaksMm[AXES.indexOf(name)]));
        return peakMm < 0 ? NaN : peakMm;
      },
    },
    tick: (tick) => means.tick(tick),
    record(record) {
      if (record.op === "scan") begin(record);
      if (record.op === "mark") sectionPeaksMm.fill(-1);
    },
    summary() {
      const scans = results.map((result) => ({
        ...result,
        peakErrorNm: round(result.peakErrorNm, 2),
        readingSeconds: round(result.readingSeconds, 6),
      }));
      const last = scans.at(-1);
      const point = last ? last.firstPoint + last.finished : 0;
      return { scans, ...(last && point < last.points && { resume: { scan: last.scan, point } }) };
    },
  };
}
