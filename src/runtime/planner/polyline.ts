// The lines of a program as it writes them, by the distance that the planner counts along them.
import { isMotion } from "../../lang/ir.js";
import type { Segment } from "./segment.js";

/** Four numbers for each vertex: its distance from the first, then X, Y and Z. */
export type Polyline = number[];

export function lengthOf(line: Polyline): number {
  return line[line.length - 4];
}

/** The segments are straight, and each may stand for many written lines. */
export function writtenLines(segments: readonly Segment[]): Polyline {
  const line = [0, ...segments[0].startMm];
  let startMm = 0;
  for (const { markers, lengthMm, endMm } of segments) {
    let before;
    for (const { record, atMm } of markers) {
      if (!isMotion(record)) continue;
      if (before) line.push(startMm + atMm, before.x, before.y, before.z);
      before = record.to;
    }
    line.push((startMm += lengthMm), endMm[0], endMm[1], endMm[2]);
  }
  return line;
}

/** The part between two distances, after a line that ends where that part begins. */
export function clipped(line: Polyline, fromMm: number, toMm: number, after?: Polyline): Polyline {
  const part = after?.slice() ?? [];
  const shiftMm = (after ? lengthOf(after) : 0) - fromMm;
  let at = 4;
  function reach(alongMm: number): void {
    const share = (alongMm - line[at - 4]) / (line[at] - line[at - 4]);
    part.push(alongMm + shiftMm);
    for (let i = at + 1; i < at + 4; i++) part.push(line[i - 4] + share * (line[i] - line[i - 4]));
  }
  while (at < line.length - 4 && line[at] <= fromMm) at += 4;
  if (!after) reach(fromMm);
  for (; at < line.length - 4 && line[at] < toMm; at += 4) {
    part.push(line[at] + shiftMm, line[at + 1], line[at + 2], line[at + 3]);
  }
  reach(toMm);
  return part;
}
