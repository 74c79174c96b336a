// What lint and a run's summary say of scans.
import type { IrRecord } from "../lang/ir.js";
import { round, significant } from "../models/digits.js";
import { lineKey } from "../runtime/judge/expect-list.js";
import { type SourceLine, sourceLineOf } from "../runtime/judge/gauge.js";
import type { RunResult, ScanResult } from "../runtime/result.js";
import type { ScanSetup } from "../runtime/scan/conditions.js";
import { durationOf } from "../runtime/scan/duration.js";
import { withScans } from "../runtime/scan/expand.js";
import { duration } from "./estimate.js";
import { counted, nanometres, placeName } from "./wording.js";

/** One `scan` line, summed over the `times` that it runs. A step scan takes longer by what its settling does. */
export interface ScanTime extends SourceLine {
  motion: "step" | "fly";
  times: number;
  points: number;
  seconds: number;
}

export function scanTimes(records: Iterable<IrRecord>, setup: ScanSetup): ScanTime[] {
  const byLine = new Map<string, ScanTime>();
  const pass = withScans(records, setup, (path, conditions) => {
    const place = sourceLineOf(path.scan);
    const time = byLine.get(lineKey(place)) ?? { ...place, motion: path.scan.motion, times: 0, points: 0, seconds: 0 };
    const { movingSeconds, waitingSeconds } = durationOf(path, conditions);
    time.times++;
    time.points += path.geometry.points;
    time.seconds = round(time.seconds + movingSeconds + waitingSeconds, 6);
    byLine.set(lineKey(place), time);
    return [];
  });
  while (!pass.next().done);
  return [...byLine.values()];
}

export function scanTimeText({ motion, times, points, seconds }: ScanTime): string {
  const scans = times > 1 ? `${times} ${motion} scans` : `${motion} scan`;
  return `${scans} of ${counted(points, "point")}, ${motion === "step" ? "at least " : ""}${duration(seconds)}`;
}

export function scanLine(scan: ScanResult, onDevices: boolean): string {
  const { pattern, motion, rows, columns, points, firstPoint, finished, peakErrorNm, readingSeconds } = scan;
  const parts = [
    pattern === "grid" ? `grid of ${columns} × ${rows}` : pattern === "points" ? "list" : pattern,
    motion,
    `${finished < points ? `${finished} of ` : ""}${counted(points, "point")}`,
    firstPoint > 0 && `from point ${firstPoint}`,
    finished > 0 && `at most ${nanometres(peakErrorNm)} off`,
    finished > 0 && onDevices && `read at least every ${significant(1000 * readingSeconds, 2)} ms`,
  ];
  return `  scan ${scan.scan} at ${placeName(scan)}: ${parts.filter(Boolean).join(", ")}`;
}

/** What the operator has to act on. */
export function scanNotes({ scans = [], resume }: RunResult): string[] {
  const notes = scans.flatMap(({ scan, offSpeed, firstOffSpeed }) =>
    offSpeed === 0
      ? []
      : `A hold or an override changed the dwell of ${counted(offSpeed, "point")} of scan ${scan}, from point ${firstOffSpeed} on.`,
  );
  if (resume) {
    const flag = `--from-point ${resume.scan > 0 ? `${resume.scan}:` : ""}${resume.point}`;
    notes.push(`The scan is unfinished. To resume it, run with ${flag}.`);
  }
  return notes;
}
