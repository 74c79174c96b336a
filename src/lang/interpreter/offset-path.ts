// The geometry of cutter compensation: the path of the tool's centre beside a move, and where two such paths cross.
import { distance, type PlaneVector } from "./arc.js";

/** A line through `point` along the unit vector `heading`, or a circle that turns in `direction`. */
export type OffsetPath =
  { point: PlaneVector; heading: PlaneVector } | { center: PlaneVector; radiusMm: number; direction: number };

export function plus(a: PlaneVector, b: PlaneVector, times: number): PlaneVector {
  return { u: a.u + b.u * times + 0, v: a.v + b.v * times + 0 };
}

export function dot(a: PlaneVector, b: PlaneVector): number {
  return a.u * b.u + a.v * b.v;
}

export function cross(a: PlaneVector, b: PlaneVector): number {
  return a.u * b.v - a.v * b.u;
}

export function unit(from: PlaneVector, to: PlaneVector): PlaneVector {
  const length = distance(from, to);
  return { u: (to.u - from.u) / length, v: (to.v - from.v) / length };
}

/** A quarter turn: to the left for 1, to the right for -1. */
export function quarterTurn({ u, v }: PlaneVector, side: number): PlaneVector {
  return { u: -v * side, v: u * side };
}

export function headingAt(path: OffsetPath, point: PlaneVector): PlaneVector {
  return "heading" in path ? path.heading : quarterTurn(unit(path.center, point), path.direction);
}

/** Where the path turns from one path onto the next toward `side`, as it does in an inside corner. */
export function crossing(first: OffsetPath, second: OffsetPath, side: number): PlaneVector | undefined {
  const turn = (point: PlaneVector): number => side * cross(headingAt(first, point), headingAt(second, point));
  const [a, b = a] = crossings(first, second);
  return a && Number.isFinite(a.u + a.v) ? (turn(a) >= turn(b) ? a : b) : undefined;
}

function crossings(first: OffsetPath, second: OffsetPath): PlaneVector[] {
  if ("heading" in first && "heading" in second) {
    const along = cross(plus(second.point, first.point, -1), second.heading) / cross(first.heading, second.heading);
    return [plus(first.point, first.heading, along)];
  }
  if ("heading" in first) return crossings(second, first);
  // Two circles cross on their radical line.
  const { center, radiusMm } = first;
  const line = "heading" in second ? second : radicalLine(first, second);
  const foot = plus(line.point, line.heading, dot(plus(center, line.point, -1), line.heading));
  const half = Math.sqrt(radiusMm ** 2 - distance(center, foot) ** 2);
  return [plus(foot, line.heading, half), plus(foot, line.heading, -half)];
}

type Circle = Extract<OffsetPath, { center: PlaneVector }>;

function radicalLine(first: Circle, second: Circle): { point: PlaneVector; heading: PlaneVector } {
  const apart = distance(first.center, second.center);
  const axis = unit(first.center, second.center);
  const along = (first.radiusMm ** 2 - second.radiusMm ** 2 + apart ** 2) / (2 * apart);
  return { point: plus(first.center, axis, along), heading: quarterTurn(axis, 1) };
}
