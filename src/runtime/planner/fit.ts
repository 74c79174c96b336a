// Fits a smooth curve to a polyline within a tolerance. It starts with knots far apart, and draws them together only
// where the curve strays. Curve and polyline are compared at equal distances along them, so the tolerance holds both
// ways: no point of either is further than that from the other.
import type { Vector } from "../../lang/ir.js";
import { lengthOf, type Polyline } from "./polyline.js";
import { type EndState, smoothed, TERMS } from "./smoothing.js";

/** An end may lie in a rounded corner, which takes 0.999 of the tolerance. */
const TOLERANCE_MARGIN = 0.9995;
const MOST_ROUNDS = 30;
/** A curve that needs more knots than this for each vertex is only rounding each corner. */
const MOST_KNOTS = 2;
/** How fast the knots' spacing may grow along the path. A sudden change would put a ripple in the curvature. */
const GRADING = 0.15;
/** Each interval is checked in at least so many steps. */
const STEPS = 8;
/** A parabola through the ends and the middle of a step errs by at most this times |p‴|·step³. */
const PARABOLA_ERROR = 1 / (72 * Math.sqrt(3));

export interface Fit {
  knotsMm: number[];
  /** As `smoothed` gives them, measured from `originMm`. */
  coefficients: Float64Array;
  originMm: Vector;
}

/** Undefined if no curve was found. `spacingMm` is the widest that the knots may have. */
export function fitCurve(
  written: Polyline,
  ends: [EndState, EndState],
  toleranceMm: number,
  spacingMm: number,
): Fit | undefined {
  // An axis that stands still is then exactly zero throughout.
  const originMm = ends[0][0];
  const line = written.map((mm, i) => (i % 4 === 0 ? mm : mm - originMm[(i % 4) - 1]));
  const [start, end] = ends.map(([pointMm, ...rest]) => [pointMm.map((mm, i) => mm - originMm[i]) as Vector, ...rest]);
  const aim = centred(line);
  const vertices = line.length / 4;
  let knotsMm = [0, lengthOf(line)];
  let spacingsMm = [Math.max(spacingMm, (2 * lengthOf(line)) / vertices)];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    knotsMm = spaced(knotsMm, spacingsMm);
    if (knotsMm.length > MOST_KNOTS * vertices + 32) return undefined;
    const fit = { knotsMm, coefficients: smoothed(aim, knotsMm, start, end), originMm };
    const shares = deviationsMm(line, fit).map((mm) => mm / (TOLERANCE_MARGIN * toleranceMm));
    if (shares.every((share) => share <= 1)) return fit;
    if (!shares.every(Number.isFinite)) return undefined;
    spacingsMm = shares.map((share, k) => (fit.knotsMm[k + 1] - fit.knotsMm[k]) * narrowing(share));
  }
  return undefined;
}

/** Intervals that only just pass are narrowed too, or they would fail in the next round, when the knots have moved. */
function narrowing(share: number): number {
  return share < 0.95 ? 1 : Math.max(0.4, Math.min(0.85, share ** -0.25 * 0.9));
}

/**
 * A smoothed polygon runs two thirds of a chord's sag inside its vertices. Moving them out by a sixth of the sag puts
 * it half way, where it needs the least tolerance.
 */
function centred(line: Polyline): Polyline {
  const aim = line.slice();
  for (let at = 4; at < line.length - 4; at += 4) {
    const beforeMm = line[at] - line[at - 4];
    const afterMm = line[at + 4] - line[at];
    const shorterMm = Math.min(beforeMm, afterMm);
    if (shorterMm <= 0) continue;
    for (let i = at + 1; i < at + 4; i++) {
      aim[i] -= (((line[i + 4] - line[i]) / afterMm - (line[i] - line[i - 4]) / beforeMm) * shorterMm) / 48;
    }
  }
  return aim;
}

/** New knots, with about the spacing that is wanted in each interval of the old. */
function spaced(knotsMm: readonly number[], wantedMm: number[]): number[] {
  const widthMm = (k: number): number => knotsMm[k + 1] - knotsMm[k];
  const grade = (k: number, from: number): void => {
    wantedMm[k] = Math.min(wantedMm[k], wantedMm[from] + (GRADING * (widthMm(k) + widthMm(from))) / 2);
  };
  for (let k = 1; k < wantedMm.length; k++) grade(k, k - 1);
  for (let k = wantedMm.length - 2; k >= 0; k--) grade(k, k + 1);
  const total = wantedMm.reduce((sum, mm, k) => sum + widthMm(k) / mm, 0);
  const count = Math.max(2, Math.ceil(total));
  const next = [0];
  for (let k = 0, passed = 0; k < wantedMm.length; passed += widthMm(k) / wantedMm[k], k++) {
    while (next.length < count) {
      const intoMm = ((next.length * total) / count - passed) * wantedMm[k];
      if (intoMm > widthMm(k)) break;
      next.push(knotsMm[k] + intoMm);
    }
  }
  next.push(knotsMm[wantedMm.length]);
  return next;
}

/** The offsets from the polyline at a step's start, middle and end. */
const offsets = new Float64Array(9);

/** For each interval, a bound on the curve's distance from the polyline. */
function deviationsMm(line: Polyline, { knotsMm, coefficients }: Fit): number[] {
  const strays: number[] = [];
  for (let k = 0, at = 4; k < knotsMm.length - 1; k++) {
    const fromMm = knotsMm[k];
    const widthMm = knotsMm[k + 1] - fromMm;
    const first = 3 * TERMS * k;
    let thirdMm = 0;
    for (let i = 0; i < 3 * TERMS; i++) {
      const n = i % TERMS;
      thirdMm += n * (n - 1) * (n - 2) * Math.abs(coefficients[first + i]);
    }
    let worstMm = 0;
    for (let from = 0; from < 1;) {
      while (at < line.length - 4 && (line[at] - fromMm) / widthMm <= from) at += 4;
      const to = Math.min(1, from + 1 / STEPS, at < line.length - 4 ? (line[at] - fromMm) / widthMm : 1);
      const perMm = 1 / (line[at] - line[at - 4]);
      for (let point = from === 0 ? 0 : 1; point < 3; point++) {
        const u = from + 0.5 * point * (to - from);
        const share = (fromMm + u * widthMm - line[at - 4]) * perMm;
        for (let axis = 0; axis < 3; axis++) {
          let mm = 0;
          for (let i = first + TERMS * (axis + 1) - 1, n = 0; n < TERMS; n++, i--) mm = mm * u + coefficients[i];
          const lowMm = line[at - 3 + axis];
          offsets[3 * point + axis] = mm - lowMm - share * (line[at + 1 + axis] - lowMm);
        }
      }
      const step = to - from;
      worstMm = Math.max(worstMm, parabolaPeakMm() + PARABOLA_ERROR * thirdMm * step * step * step);
      for (let axis = 0; axis < 3; axis++) offsets[axis] = offsets[6 + axis];
      from = to;
    }
    strays.push(worstMm);
  }
  return strays;
}

/** Each half of the parabola through the three offsets lies within its Bézier points. */
function parabolaPeakMm(): number {
  let [start, early, late, end] = [0, 0, 0, 0];
  for (let axis = 0; axis < 3; axis++) {
    const leanMm = (offsets[6 + axis] - offsets[axis]) / 4;
    start += offsets[axis] * offsets[axis];
    early += (offsets[3 + axis] - leanMm) * (offsets[3 + axis] - leanMm);
    late += (offsets[3 + axis] + leanMm) * (offsets[3 + axis] + leanMm);
    end += offsets[6 + axis] * offsets[6 + axis];
  }
  return Math.sqrt(Math.max(start, early, late, end));
}
