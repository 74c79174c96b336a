// A spline by its length. That has no closed form, so the path is cut into pieces, each a quintic in the distance along
// it with the true position, heading and curvature at both ends. A piece is halved until it keeps to the curve.
import type { SplinePoint, SplineShape } from "./spline.js";

/** How far a piece may be from the curve: a quarter of a picometre. */
export const FIT_MM = 2.5e-10;
/** On a curve of more than a metre, rounding sets the limit instead. */
const ROUNDING_SHARE = 1e-13;
/** The error is measured at three places only, so it must be this much smaller there. */
const MEASURED_SHARE = 0.4;
/** A very short piece must also fit to this share of its length, or it would not keep to the feed. */
const LENGTH_SHARE = 1e-5;
/** A piece shorter than this is rounding. */
const LEAST_MM = 1e-12;
const MOST_HALVINGS = 50;

/** Gauss–Legendre's five points on 0 to 1, and their weights. */
const NODES = [0.046910077030668, 0.2307653449471585, 0.5, 0.7692346550528415, 0.953089922969332];
const WEIGHTS = [0.1184634425280945, 0.2393143352496832, 0.2844444444444444, 0.2393143352496832, 0.1184634425280945];

export interface Piece {
  from: SplinePoint;
  to: SplinePoint;
  lengthMm: number;
  /**
   * For X and Y, the offset from the start as a polynomial in the share of the length, from the first power up.
   * Without them the piece is straight, as is the last nanometre before a cusp, where the curvature has no bound.
   */
  powers: [number[], number[]] | undefined;
}

export function piecesOf(shape: SplineShape): Piece[] {
  const usualMm = Math.max(MEASURED_SHARE * FIT_MM, ROUNDING_SHARE * shape.sizeMm);
  const pieces: Piece[] = [];

  function cut(start: number, end: number, from: SplinePoint, to: SplinePoint, halvings: number): void {
    const quarter = (end - start) / 4;
    const inner = [1, 2, 3].map((i) => shape.at(start + i * quarter));
    // Beside a heavy control point the curve races, and the parameter's last digit is worth more than that.
    const allowedMm = Math.max(usualMm, 2 * Number.EPSILON * Math.max(...inner.map(({ speedMm }) => speedMm || 0)));
    let lengthMm = 0;
    const alongMm = [0, 1, 2, 3].map((i) => (lengthMm += lengthOver(shape, start + i * quarter, quarter)));
    const residualMm = (piece: Piece): number =>
      Math.max(
        ...inner.map(({ x, y }, i) => {
          const share = alongMm[i] / lengthMm;
          return Math.hypot(from.x + offsetMm(piece, 0, share) - x, from.y + offsetMm(piece, 1, share) - y);
        }),
      );

    const curved = { from, to, lengthMm, powers: quintics(from, to, lengthMm) };
    const straight = { from, to, lengthMm: Math.hypot(to.x - from.x, to.y - from.y), powers: undefined };
    if (lengthMm >= LEAST_MM && residualMm(curved) <= Math.min(allowedMm, LENGTH_SHARE * lengthMm)) pieces.push(curved);
    else if (halvings === 0 || !(Math.max(residualMm(straight), Math.abs(lengthMm - straight.lengthMm)) > allowedMm)) {
      if (straight.lengthMm >= LEAST_MM) pieces.push(straight);
    } else {
      cut(start, start + 2 * quarter, from, inner[1], halvings - 1);
      cut(start + 2 * quarter, end, inner[1], to, halvings - 1);
    }
  }

  const stops = [shape.range[0], ...shape.cusps(), shape.range[1]];
  for (let i = 1; i < stops.length; i++) {
    cut(stops[i - 1], stops[i], shape.at(stops[i - 1]), shape.at(stops[i]), MOST_HALVINGS);
  }
  return pieces;
}

export function lengthOf(pieces: readonly Piece[]): number {
  return pieces.reduce((sumMm, { lengthMm }) => sumMm + lengthMm, 0);
}

/** How far X (0) or Y (1) has gone at a share of the piece's length. */
export function offsetMm({ from, to, powers }: Piece, axis: 0 | 1, share: number): number {
  if (!powers) return share * (axis === 0 ? to.x - from.x : to.y - from.y);
  const c = powers[axis];
  return share * (c[0] + share * (c[1] + share * (c[2] + share * (c[3] + share * c[4]))));
}

/** An axis's first or second derivative by the distance. */
export function slopeOf(piece: Piece, axis: 0 | 1, order: 1 | 2, share: number): number {
  const { lengthMm, powers } = piece;
  if (!powers) return order === 1 ? offsetMm(piece, axis, 1) / lengthMm : 0;
  const c = powers[axis];
  if (order === 2) return (2 * c[1] + share * (6 * c[2] + share * (12 * c[3] + share * 20 * c[4]))) / lengthMm ** 2;
  return (c[0] + share * (2 * c[1] + share * (3 * c[2] + share * (4 * c[3] + share * 5 * c[4])))) / lengthMm;
}

/** The greatest of a measure along the path. It is sampled, since heading and curvature change little within a piece. */
export function peakOver(pieces: readonly Piece[], measure: (piece: Piece, share: number) => number): number {
  let peak = -Infinity;
  for (const piece of pieces) for (let i = 0; i <= 16; i++) peak = Math.max(peak, measure(piece, i / 16));
  return peak;
}

function lengthOver(shape: SplineShape, start: number, width: number): number {
  let sumMm = 0;
  for (let i = 0; i < NODES.length; i++) sumMm += WEIGHTS[i] * shape.at(start + NODES[i] * width).speedMm;
  return sumMm * width;
}

/** Hermite's interpolation. */
function quintics(from: SplinePoint, to: SplinePoint, lengthMm: number): [number[], number[]] {
  const [startBend, endBend] = [from.curvaturePerMm * lengthMm ** 2, to.curvaturePerMm * lengthMm ** 2];
  function powers(changeMm: number, heading0: number, heading1: number, left0: number, left1: number): number[] {
    const [first, second] = [lengthMm * heading0, (startBend * left0) / 2];
    const value = changeMm - first - second;
    const slope = lengthMm * heading1 - first - 2 * second;
    const bend = endBend * left1 - 2 * second;
    return [
      first,
      second,
      10 * value - 4 * slope + bend / 2,
      7 * slope - 15 * value - bend,
      6 * value - 3 * slope + bend / 2,
    ];
  }
  return [
    powers(to.x - from.x, from.headingX, to.headingX, -from.headingY, -to.headingY),
    powers(to.y - from.y, from.headingY, to.headingY, from.headingX, to.headingX),
  ];
}
