// A piece of a fitted curve, and the segments that a fit is cut into.
import { type IrRecord, isMotion, type Vector } from "../../lang/ir.js";
import type { Fit } from "./fit.js";
import { Quintic } from "./quintic.js";
import { type SegmentCurve, Segment, type PathMarker } from "./segment.js";
import { TERMS } from "./smoothing.js";

/** Peaks are sought at so many steps, and bounded between them. */
const STEPS = 8;
/** The curve is a little longer than its chords. Where it is longer by more than this, the feed is lowered to match. */
const MOST_STRETCH = 1.001;
/** Under this `skew` a piece is much like an arc, and its limits are best found as an arc's are. */
const ARC_LIKE = 0.5;
const NO_PIECE_MM = 1e-9;

/** Taylor's coefficients of X, Y and Z at one place. */
const taylor = new Float64Array(3 * TERMS);

/** Moves the origin of the polynomials in `taylor`. */
function shiftBy(mm: number): void {
  for (let first = 0; first < 3 * TERMS; first += TERMS) {
    for (let done = first; done < first + TERMS - 1; done++) {
      for (let i = first + TERMS - 2; i >= done; i--) taylor[i] += mm * taylor[i + 1];
    }
  }
}

function dot(one: number, other: number): number {
  let sum = 0;
  for (let i = 0; i < 3 * TERMS; i += TERMS) sum += taylor[i + one] * taylor[i + other];
  return sum;
}

/** A bound on one axis's derivative over a length from the origin of `taylor`. */
function roughPeak(axis: number, order: number, lengthMm: number): number {
  let peak = 0;
  for (let n = TERMS - 1; n >= order; n--) {
    let term = Math.abs(taylor[TERMS * axis + n]);
    for (let i = 0; i < order; i++) term *= n - i;
    peak = peak * lengthMm + term;
  }
  return peak;
}

class FittedCurve extends Quintic implements SegmentCurve {
  readonly peaks: SegmentCurve["peaks"];
  readonly skew: number;
  /** The greatest |p′|. */
  readonly stretch: number;

  /** Starts at the origin of `taylor`, and leaves that at its end. */
  constructor(lengthMm: number) {
    super(
      [0, TERMS, 2 * TERMS].map((i) => [taylor[i + 1], taylor[i + 2], taylor[i + 3], taylor[i + 4], taylor[i + 5]]),
      1,
    );
    const stepMm = lengthMm / STEPS;
    const peaks: [Vector, Vector, Vector] = [
      [0, 0, 0],
      [0, 0, 0],
      [0, 0, 0],
    ];
    const [fourth, fifth] = [4, 5].map((order) => [0, 1, 2].map((axis) => roughPeak(axis, order, lengthMm)));
    const squares = [0, 0, 0];
    let [turning, bending] = [0, 0];
    for (let step = 0; step <= STEPS; step++) {
      if (step > 0) shiftBy(stepMm);
      for (let n = 1, factorial = 1; n <= 3; factorial *= ++n) {
        const peak = peaks[n - 1];
        for (let i = 0; i < 3; i++) peak[i] = Math.max(peak[i], factorial * Math.abs(taylor[TERMS * i + n]));
        squares[n - 1] = Math.max(squares[n - 1], factorial * factorial * dot(n, n));
      }
      turning = Math.max(turning, 2 * Math.abs(dot(1, 2)));
      bending = Math.max(bending, 12 * Math.abs(dot(2, 3)));
    }
    // Between two points a function exceeds their values by at most its second derivative times this.
    const bulge = (stepMm * stepMm) / 8;
    for (let i = 0; i < 3; i++) {
      peaks[2][i] += bulge * fifth[i];
      peaks[1][i] += bulge * fourth[i];
      peaks[0][i] += bulge * peaks[2][i];
    }
    const [p4, p5] = [fourth, fifth].map(([x, y, z]) => Math.sqrt(x * x + y * y + z * z));
    const p3 = Math.sqrt(squares[2]) + bulge * p5;
    const p2 = Math.sqrt(squares[1]) + bulge * p4;
    const p1 = (this.stretch = Math.sqrt(squares[0])) + bulge * p3;
    const skew = Math.max(
      (turning + bulge * (3 * p2 * p3 + p1 * p4)) / (p1 * p2),
      (bending + bulge * (3 * p3 * p4 + p2 * p5)) / (p2 * p3),
    );
    this.skew = skew < ARC_LIKE ? skew : 1;
    for (let i = 0; i < 3 && skew < ARC_LIKE; i++) {
      if (peaks[0][i] > 0) [peaks[0][i], peaks[1][i], peaks[2][i]] = [p1, p2, p3];
    }
    this.peaks = peaks;
  }
}

/** Puts the origin of `taylor` at a distance along the fit, within interval k. */
function goTo({ knotsMm, coefficients, originMm }: Fit, k: number, alongMm: number): void {
  const perMm = 1 / (knotsMm[k + 1] - knotsMm[k]);
  for (let axis = 0; axis < 3; axis++) {
    for (let n = 0, scale = 1; n < TERMS; n++, scale *= perMm) {
      taylor[TERMS * axis + n] = scale * coefficients[TERMS * (3 * k + axis) + n];
    }
    taylor[TERMS * axis] += originMm[axis];
  }
  if (alongMm !== knotsMm[k]) shiftBy(alongMm - knotsMm[k]);
}

function termOf(n: number, factor = 1): Vector {
  return [factor * taylor[n], factor * taylor[TERMS + n], factor * taylor[2 * TERMS + n]];
}

/** p, p′ and p″ at a knot that is not the last. */
export function stateAtKnot(fit: Fit, k: number): Vector[] {
  goTo(fit, k, fit.knotsMm[k]);
  return [termOf(0), termOf(1), termOf(2, 2)];
}

/**
 * For each interval of the fit, the segments that take the place of the `plain` ones: a single one, unless the feed
 * changes within it. Moves begin, and records act, at the same distances along the path as before.
 */
export function fittedSegments(fit: Fit, plain: readonly Segment[]): Segment[][] {
  const { knotsMm } = fit;
  const markers: PathMarker[] = [];
  const feeds: { endMm: number; like: Segment }[] = [];
  let totalMm = 0;
  for (const segment of plain) {
    for (const { record, atMm } of segment.markers) markers.push({ record, atMm: totalMm + atMm, enters: undefined });
    const like = feeds.at(-1)?.like;
    if (like?.settings === segment.settings && like.mostOverride === segment.mostOverride) feeds.pop();
    feeds.push({ endMm: (totalMm += segment.lengthMm), like: segment });
  }
  let [feed, marker] = [0, 0];
  let motion: IrRecord = markers[0].record;
  return knotsMm.slice(1).map((knotMm, k) => {
    const pieces: Segment[] = [];
    for (let fromMm = knotsMm[k], toMm; fromMm < knotMm; fromMm = toMm) {
      while (feed < feeds.length - 1 && feeds[feed].endMm < fromMm + NO_PIECE_MM) feed++;
      const { endMm, like } = feeds[feed];
      toMm = feed < feeds.length - 1 && endMm < knotMm - NO_PIECE_MM ? endMm : knotMm;
      const [lengthMm, isLast] = [toMm - fromMm, toMm === knotsMm.at(-1)];
      goTo(fit, k, fromMm);
      const startMm = termOf(0);
      const curve = new FittedCurve(lengthMm);
      const { ending, endMm: restMm } = plain[plain.length - 1];
      const piece = new Segment(
        startMm,
        isLast && ending !== "flow" ? restMm : termOf(0),
        lengthMm,
        like.settings,
        curve,
      );
      piece.mostOverride = like.mostOverride;
      piece.feedShare = Math.min(1, MOST_STRETCH / curve.stretch);
      if (isLast) piece.ending = ending;
      if (!(markers[marker]?.atMm <= fromMm)) piece.markers.push({ record: motion, atMm: 0, enters: undefined });
      for (; marker < markers.length && (isLast || markers[marker].atMm < toMm); marker++) {
        const next = markers[marker];
        if (isMotion(next.record)) motion = next.record;
        // Rounding must not put it on the piece's end, where it would be the next one's.
        next.atMm = Math.min(next.atMm - fromMm, lengthMm * (1 - 1e-12));
        piece.markers.push(next);
      }
      piece.markers[0].enters = piece;
      pieces.push(piece);
    }
    return pieces;
  });
}
