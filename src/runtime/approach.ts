// The way from one point to another that keeps clear of the part.
import { COORDINATES, ZERO } from "../lang/interpreter/state.js";
import { type IrRecord, type Point, vectorOf } from "../lang/ir.js";
import type { AxisSpec } from "../machine/machine.js";

const ARRIVAL_SECONDS = 0.1;
/** Slow enough for the screws to keep up, and so to leave the piezos at mid-stroke. */
const ARRIVAL_MM_PER_S = 0.1;

export interface ApproachOptions {
  axes: readonly AxisSpec[];
  /** The Z to cross at, unless one of the two points is higher. */
  clearanceMm: number;
  /** For the way down, in mm/min. */
  feed: number;
  sourceLine: number;
  /** No leg needs to end slowly, as on devices, whose screws keep up by themselves. */
  direct?: boolean;
  /** What to do once the tool is up, such as to start the spindle. */
  whenClear?: Iterable<IrRecord>;
}

/** Up to the clearance and across at rapid speed, then down at the feed. Each leg ends at rest; one of no length is left out. */
export function* safeApproach(from: Point, to: Point, options: ApproachOptions): Generator<IrRecord> {
  const [up, across] = corners(from, to, options.clearanceMm);
  yield* leg(from, up, options);
  yield* options.whenClear ?? [];
  yield* leg(up, across, options);
  yield* leg(across, to, options, descentFeed(options));
}

/** Where each of the three legs ends. */
export function corners(from: Point, to: Point, clearanceMm: number): Point[] {
  const z = Math.max(clearanceMm, from.z, to.z);
  return [{ ...from, z }, { ...to, z }, to];
}

/** The same as X, Y, Z vectors, for screws that are found away from machine zero. */
export function legsToZero([x, y, z]: Float64Array): Float64Array[] {
  return corners({ x, y, z }, ZERO, 0).map((point) => Float64Array.from(vectorOf(point)));
}

/** In mm/min, like the next. */
export function descentFeed({ axes, feed }: Pick<ApproachOptions, "axes" | "feed">): number {
  return Math.min(feed, 60 * (axes.find(({ name }) => name === "Z")?.velocityMmPerS ?? Infinity));
}

export function arrivalFeed(axes: readonly AxisSpec[]): number {
  return 60 * Math.min(ARRIVAL_MM_PER_S, ...axes.map(({ velocityMmPerS }) => velocityMmPerS));
}

/** A short quick move leaves up to a third of the stroke in a piezo, so the last stroke's length is taken slowly. */
function* leg(from: Point, to: Point, options: ApproachOptions, feed = Infinity): Generator<IrRecord> {
  const { axes, sourceLine, direct } = options;
  if (isSame(from, to)) return;
  const near = { ...to };
  for (const { index, piezo } of direct ? [] : axes) {
    const key = COORDINATES[index];
    const leftMm = to[key] - from[key];
    near[key] = Math.abs(leftMm) <= piezo.strokeMm ? from[key] : to[key] - Math.sign(leftMm) * piezo.strokeMm;
  }
  if (!isSame(from, near)) {
    yield feed === Infinity ? { op: "rapid", to: near, sourceLine } : { op: "line", to: near, feed, sourceLine };
  }
  if (!direct) yield { op: "line", to, feed: Math.min(feed, arrivalFeed(axes)), sourceLine };
  yield { op: "dwell", seconds: ARRIVAL_SECONDS, sourceLine };
}

export function isSame(a: Point, b: Point): boolean {
  return a.x === b.x && a.y === b.y && a.z === b.z;
}
