// Cutter compensation beside a spline. The tool follows the exact parallel curve, and a corner cuts back its range.
import { bisect } from "../../models/bisect.js";
import { SplineShape } from "../../models/spline.js";
import { GAP_MM } from "../../models/spline-path.js";
import { peakOver, piecesOf, slopeOf } from "../../models/spline-pieces.js";
import type { RecordOf } from "../ir.js";
import { distance, type PlaneVector } from "./arc.js";
import { cross, dot, plus, type OffsetPath } from "./offset-path.js";

type Spline = RecordOf<"spline">;

/** A bend must be this much wider than the tool, whose centre would else have to turn on the spot. */
const ROOM_RATIO = 1.001;
/** A range may start this far before 0, to take in a corner too slight for an arc. */
export const RANGE_SLACK = 1 / 64;
const SCAN_STEPS = 64;
const HALVINGS = 60;

/** Why no tool can run at this offset: a point with no heading, or the radius of a bend that is too tight. */
export function obstacleTo({ points }: Spline, offsetMm: number): "no heading" | number | undefined {
  const shape = new SplineShape({ points });
  const pieces = piecesOf(shape);
  if (shape.standsStill(0) || shape.standsStill(1) || pieces.some(({ powers }) => !powers)) return "no heading";
  const towardToolPerMm = peakOver(pieces, (piece, share) => {
    const along = (order: 1 | 2): PlaneVector => ({
      u: slopeOf(piece, 0, order, share),
      v: slopeOf(piece, 1, order, share),
    });
    return Math.sign(offsetMm) * cross(along(1), along(2));
  });
  return towardToolPerMm * Math.abs(offsetMm) * ROOM_RATIO >= 1 ? 1 / towardToolPerMm : undefined;
}

/** The path of the tool's centre. */
export class Parallel {
  readonly shape: SplineShape;

  constructor(spline: Spline) {
    this.shape = new SplineShape(spline);
  }

  at(t: number): { point: PlaneVector; heading: PlaneVector } {
    const { x, y, headingX, headingY } = this.shape.at(t);
    const { origin } = this.shape;
    return { point: { u: origin.x + x, v: origin.y + y }, heading: { u: headingX, v: headingY } };
  }

  /** The parameter of the nearest place to `point`, from a guess close by. It may lie a little outside 0 to 1. */
  foot(point: PlaneVector, guess: number): number {
    let t = guess;
    for (let round = 0; round < 20; round++) {
      const here = this.at(t);
      const { speedMm, curvaturePerMm } = this.shape.at(t);
      const away = plus(point, here.point, -1);
      const step = dot(away, here.heading) / (speedMm * Math.max(0.5, 1 - curvaturePerMm * cross(here.heading, away)));
      if (!(Math.abs(step) > 1e-15)) break;
      t += Math.min(1 / SCAN_STEPS, Math.max(-1 / SCAN_STEPS, step));
    }
    return t;
  }

  /** The parameter of the nearest place of all. */
  nearest(point: PlaneVector): number {
    const awayMm = Array.from({ length: SCAN_STEPS + 1 }, (_, i) => distance(point, this.at(i / SCAN_STEPS).point));
    return this.foot(point, awayMm.indexOf(Math.min(...awayMm)) / SCAN_STEPS);
  }
}

/** How far a point lies to the left of a path. */
function leftOfMm(path: OffsetPath | Parallel, point: PlaneVector): number {
  if ("center" in path) return path.direction * (path.radiusMm - distance(path.center, point));
  const line = path instanceof Parallel ? path.at(path.nearest(point)) : path;
  return cross(line.heading, plus(point, line.point, -1));
}

/** In an inside corner the path's end `from` cuts into the other wall. Gives the first parameter toward `to` that is clear. */
export function clearOf(
  path: Parallel,
  from: number,
  to: number,
  other: OffsetPath | Parallel,
  side: number,
): number | undefined {
  const isClear = (t: number): boolean => side * leftOfMm(other, path.at(t).point) >= 0;
  // The steps start small, since a shallow corner is soon left.
  const stepAt = (i: number): number => from + (to - from) * (i / SCAN_STEPS) ** 3;
  for (let i = 1; i <= SCAN_STEPS; i++) {
    if (isClear(stepAt(i))) return bisect(stepAt(i), stepAt(i - 1), HALVINGS, isClear);
  }
  return undefined;
}

/** The parameter at which a path passes a point, if it does. One near its start comes first, as the path may be closed. */
export function startOn(path: Parallel, point: PlaneVector): number | undefined {
  const passes = (t: number): boolean => t > -RANGE_SLACK && distance(point, path.at(t).point) <= GAP_MM;
  return [path.foot(point, 0), path.nearest(point)].find(passes);
}
