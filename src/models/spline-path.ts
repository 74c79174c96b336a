// A spline as a move: from where the tool stands to the move's end, by the distance along it.
import { type Spline, SplineShape } from "./spline.js";
import { lengthOf, offsetMm, type Piece, piecesOf, slopeOf } from "./spline-pieces.js";

/** A spline's own ends may be this far from those of its move, as after cutter compensation: a nanometre. */
export const GAP_MM = 1e-6;

type Pair = [x: number, y: number];
type SplineMove = Spline & { to: { x: number; y: number } };

/** What must be added to the spline's start and to its end, for them to be those of the move. */
export function gapsMm(shape: SplineShape, fromMm: ArrayLike<number>, { to }: SplineMove): [Pair, Pair] {
  const { origin, range } = shape;
  const [first, last] = [shape.at(range[0]), shape.at(range[1])];
  return [
    [fromMm[0] - origin.x - first.x, fromMm[1] - origin.y - first.y],
    [to.x - origin.x - last.x, to.y - origin.y - last.y],
  ];
}

export class SplinePath {
  readonly pieces: Piece[];
  /** Where each piece starts, and where the last ends. */
  readonly startsMm = [0];
  readonly lengthMm: number;
  private readonly shape: SplineShape;
  private readonly gapsMm: [Pair, Pair];

  constructor(fromMm: ArrayLike<number>, move: SplineMove) {
    this.shape = new SplineShape(move);
    this.pieces = piecesOf(this.shape);
    this.lengthMm = lengthOf(this.pieces);
    this.pieces.forEach(({ lengthMm }, i) => this.startsMm.push(this.startsMm[i] + lengthMm));
    this.gapsMm = gapsMm(this.shape, fromMm, move);
  }

  /** The gaps at the ends are closed evenly along the path. */
  pointAt(alongMm: number): Pair {
    const { shape, startsMm, gapsMm } = this;
    const index = startsMm.findLastIndex((startMm, i) => i === 0 || (startMm <= alongMm && i < this.pieces.length));
    const piece = this.pieces[index];
    const share = (alongMm - startsMm[index]) / piece.lengthMm;
    const closingMm = (axis: 0 | 1): number =>
      gapsMm[0][axis] + ((gapsMm[1][axis] - gapsMm[0][axis]) * alongMm) / this.lengthMm;
    return [
      shape.origin.x + (piece.from.x + offsetMm(piece, 0, share) + closingMm(0)),
      shape.origin.y + (piece.from.y + offsetMm(piece, 1, share) + closingMm(1)),
    ];
  }

  /** The distance to the sharpest point of each bend that turns by more than `leastRad` inside this radius. */
  sharpBendsMm(radiusMm: number, leastRad: number): number[] {
    const { pieces, startsMm } = this;
    const bendsMm: number[] = [];
    let [sumRad, sharpest, atMm] = [0, 0, 0];
    for (let i = 1; i <= pieces.length; i++) {
      const turnRad = i < pieces.length ? angleBetween(pieces[i - 1], pieces[i]) : 0;
      const perMm = turnRad / pieces[i - 1].lengthMm;
      if (perMm * radiusMm > 1) {
        sumRad += turnRad;
        if (perMm > sharpest) [sharpest, atMm] = [perMm, startsMm[i]];
      } else {
        if (sumRad > leastRad) bendsMm.push(atMm);
        sumRad = sharpest = 0;
      }
    }
    return bendsMm;
  }
}

/** Between the headings at their starts. */
function angleBetween(a: Piece, b: Piece): number {
  const [ax, ay, bx, by] = [slopeOf(a, 0, 1, 0), slopeOf(a, 1, 1, 0), slopeOf(b, 0, 1, 0), slopeOf(b, 1, 1, 0)];
  return Math.abs(Math.atan2(ax * by - ay * bx, ax * bx + ay * by));
}
