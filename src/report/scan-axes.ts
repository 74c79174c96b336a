// The scales of a scan's picture, for its capture and for its report.
import { AXES } from "../lang/ir.js";
import type { Scan } from "../lang/scan.js";

export interface ScanAxis {
  name: string;
  label: string;
  firstMm: number;
  /** From one column or row to the next. */
  pitchMm: number;
}

/**
 * Along the columns, then along the rows; none for a spiral or a list of points. They are machine coordinates, unless a
 * rotation has turned the scan off the machine's axes: then they count from its first point.
 */
export function scanAxes({ pattern, from, rotationDeg = 0 }: Scan): ScanAxis[] {
  if (pattern.kind !== "grid" && pattern.kind !== "line") return [];
  const lengthsMm = pattern.kind === "line" ? [pattern.lengthMm] : [pattern.widthMm, pattern.heightMm];
  const counts = pattern.kind === "line" ? [pattern.points] : [pattern.columns, pattern.rows];
  return pattern.axes.map((name, i) => {
    const pitchMm = counts[i] > 1 ? lengthsMm[i] / (counts[i] - 1) : 0;
    return rotationDeg % 360 === 0 || name === "Z"
      ? { name, label: name, firstMm: [from.x, from.y, from.z][AXES.indexOf(name)], pitchMm }
      : { name, label: `Turned ${name}, from the first point`, firstMm: 0, pitchMm };
  });
}
