// For the rules on travel and on the piezo's range: how far a scan goes, and why that is further than its points.
import { isMotion, vectorOf } from "../lang/ir.js";
import { formatLength } from "../lang/units.js";
import { outlineRecords } from "../runtime/scan/expand.js";
import type { ScanPath } from "../runtime/scan/path.js";

/** The farthest that it goes from a position on one axis. */
export function scanReachMm(path: ScanPath, index: number, fromMm: number): number {
  const ends = outlineRecords(path).filter(isMotion);
  return Math.max(...ends.map(({ to }) => Math.abs(vectorOf(to)[index] - fromMm)));
}

/** Empty for a step scan. Otherwise it starts with a space. */
export function runUpNote({ flyMotion }: ScanPath): string {
  if (!flyMotion) return "";
  const [before, after] = [flyMotion.runUpMm, flyMotion.runOutMm].map((mm) => formatLength(mm + flyMotion.pitchMm / 2));
  const speed = `${formatLength(flyMotion.speedMmPerS)}/s`;
  return ` At ${speed} a row needs ${before} of room before its first point, and ${after} after its last.`;
}
