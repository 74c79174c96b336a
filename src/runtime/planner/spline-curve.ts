// A spline as segments, one for each of its pieces. Each has its own bounds, so the tool slows only where the bend is.
import type { RecordOf, Vector } from "../../lang/ir.js";
import { derivative } from "../../models/bernstein.js";
import { SplinePath } from "../../models/spline-path.js";
import { FIT_MM, type Piece, slopeOf } from "../../models/spline-pieces.js";
import { Quintic } from "./quintic.js";
import { type SegmentCurve, type MoveSettings, Segment } from "./segment.js";

export function splineSegments(fromMm: Vector, record: RecordOf<"spline">, settings: MoveSettings): Segment[] {
  const path = new SplinePath(fromMm, record);
  const { pieces, startsMm } = path;
  const { x, y, z } = record.to;
  let startMm = fromMm;
  return pieces.map((piece, i) => {
    const endMm: Vector = i === pieces.length - 1 ? [x, y, z] : [...path.pointAt(startsMm[i + 1]), z];
    const curve = piece.powers && new QuinticCurve(piece, piece.powers);
    const segment = new Segment(startMm, endMm, piece.lengthMm, settings, curve);
    segment.deviationMm = FIT_MM;
    segment.seamless =
      i > 0 && curve !== undefined && pieces[i - 1].powers !== undefined && pieces[i - 1].to === piece.from;
    startMm = endMm;
    return segment;
  });
}

class QuinticCurve extends Quintic implements SegmentCurve {
  readonly peaks: [Vector, Vector, Vector] = [
    [0, 0, 0],
    [0, 0, 0],
    [0, 0, 0],
  ];
  readonly skew = 1;
  private readonly piece: Piece;

  constructor(piece: Piece, powers: [number[], number[]]) {
    super(powers, piece.lengthMm);
    this.piece = piece;
    powers.forEach(([a, b, c, d, e], axis) => {
      // The first derivative's Bernstein coefficients, which bound it.
      let bounds = [a, a + b / 2, a + b + c / 2, a + 1.5 * b + 1.5 * c + d, a + 2 * b + 3 * c + 4 * d + 5 * e];
      for (let order = 0; order < 3; order++, bounds = derivative(bounds)) {
        this.peaks[order][axis] = Math.max(...bounds.map(Math.abs)) / piece.lengthMm ** (order + 1);
      }
    });
  }

  derivative(order: 1 | 2, alongMm: number): Vector {
    const { piece } = this;
    const share = alongMm / piece.lengthMm;
    return [slopeOf(piece, 0, order, share), slopeOf(piece, 1, order, share), 0];
  }
}
