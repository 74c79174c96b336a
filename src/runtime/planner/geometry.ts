// What can be said of one move without planning it. Lint asks this of every record, so lines and arcs allocate nothing.
import type { Motion, PathFeed, RecordOf } from "../../lang/ir.js";
import { peakOverCut } from "../../models/asphere.js";
import { SplineShape } from "../../models/spline.js";
import { gapsMm } from "../../models/spline-path.js";
import { peakOver, piecesOf, slopeOf } from "../../models/spline-pieces.js";
import { ArcShape, coordinate } from "./arc.js";

const arc = new ArcShape();

/** Fills in the box around a move's whole path. Vectors are X, Y, Z. */
export function boundMotion(
  fromMm: ArrayLike<number>,
  motion: Motion,
  lowMm: Float64Array,
  highMm: Float64Array,
): void {
  const { x, y, z } = motion.to;
  lowMm[0] = Math.min(fromMm[0], x);
  lowMm[1] = Math.min(fromMm[1], y);
  lowMm[2] = Math.min(fromMm[2], z);
  highMm[0] = Math.max(fromMm[0], x);
  highMm[1] = Math.max(fromMm[1], y);
  highMm[2] = Math.max(fromMm[2], z);
  if (motion.op === "arc") {
    const { first, second, outwardFirst, outwardSecond, radiusMm } = arc.measure(fromMm, motion);
    const startRad = Math.atan2(outwardSecond, outwardFirst);
    const centerFirstMm = fromMm[first] - radiusMm * outwardFirst;
    const centerSecondMm = fromMm[second] - radiusMm * outwardSecond;
    highMm[first] = Math.max(highMm[first], centerFirstMm + reachMm(-startRad));
    lowMm[first] = Math.min(lowMm[first], centerFirstMm - reachMm(Math.PI - startRad));
    highMm[second] = Math.max(highMm[second], centerSecondMm + reachMm(Math.PI / 2 - startRad));
    lowMm[second] = Math.min(lowMm[second], centerSecondMm - reachMm(-Math.PI / 2 - startRad));
  } else if (motion.op === "spline") {
    const shape = new SplineShape(motion);
    const gaps = gapsMm(shape, fromMm, motion);
    for (const [axis, name] of [
      [0, "x"],
      [1, "y"],
    ] as const) {
      for (const t of shape.reversals(axis)) {
        const extremeMm = shape.origin[name] + shape.at(t)[name];
        lowMm[axis] = Math.min(lowMm[axis], extremeMm + Math.min(gaps[0][axis], gaps[1][axis]));
        highMm[axis] = Math.max(highMm[axis], extremeMm + Math.max(gaps[0][axis], gaps[1][axis]));
      }
    }
  } else if (motion.op === "asphere") {
    const { vertex, toolRadiusMm } = motion;
    const topMm = peakOverCut(motion, ({ sagMm, cosine }) => sagMm + toolRadiusMm * cosine);
    const bottomMm = -peakOverCut(motion, ({ sagMm, cosine }) => -sagMm - toolRadiusMm * cosine);
    const overVertexMm = motion.fromMm * motion.toMm < 0 ? toolRadiusMm : -Infinity;
    highMm[2] = Math.max(highMm[2], vertex.z + topMm, vertex.z + overVertexMm);
    lowMm[2] = Math.min(lowMm[2], vertex.z + bottomMm);
  }
}

/** How far from its centre the arc bulges in the direction `towardRad` from its start; −∞ if only its ends do. */
function reachMm(towardRad: number): number {
  const turnRad = 2 * Math.PI;
  const sweepRad = Math.abs(arc.sweepRad);
  const growthMmPerRad = arc.growthMm / sweepRad;
  let facingRad = (Math.sign(arc.sweepRad) * towardRad + 2 * turnRad) % turnRad;
  // A spiral's bulge leads or lags that direction by up to a quarter turn; the one on its widest turn counts.
  if (growthMmPerRad > 0) facingRad += turnRad * Math.floor((sweepRad - facingRad) / turnRad);
  let bestMm = -Infinity;
  for (let turn = 0; turn < 2; turn++, facingRad -= Math.sign(growthMmPerRad) * turnRad) {
    let leadRad = 0;
    // Newton's method for tan(lead) = r′/r.
    for (let i = 0; i < 30 && growthMmPerRad !== 0; i++) {
      const wantedRad = Math.atan2(growthMmPerRad, Math.max(0, arc.radiusMm + growthMmPerRad * (facingRad + leadRad)));
      const stepRad = (wantedRad - leadRad) / (1 + Math.sin(wantedRad) ** 2);
      leadRad += stepRad;
      if (Math.abs(stepRad) < 1e-6) break;
    }
    const atRad = facingRad + leadRad;
    if (atRad < 0 || atRad > sweepRad) continue;
    bestMm = Math.max(bestMm, (arc.radiusMm + growthMmPerRad * atRad) * Math.cos(leadRad));
  }
  return bestMm;
}

/** An arc's end radius less its start radius. */
export function radiusMismatchMm(fromMm: Float64Array, motion: RecordOf<"arc">): number {
  return arc.measure(fromMm, motion).growthMm;
}

/** Fills in each axis's greatest speed on a move, for a feed of 1. */
export function peakSpeedRatios(fromMm: Float64Array, motion: PathFeed, ratios: Float64Array): void {
  if (motion.op === "arc") {
    const { first, second, normal, outwardFirst, outwardSecond, sweepRad, riseMm } = arc.measure(fromMm, motion);
    const rising = Math.abs(riseMm) / Math.max(arc.lengthAtMm(0), arc.lengthAtMm(1));
    const turning = Math.sqrt(1 - rising * rising);
    const startRad = Math.atan2(outwardSecond, outwardFirst);
    ratios[first] = turning * peakSine(startRad, startRad + sweepRad);
    ratios[second] = turning * peakSine(startRad + Math.PI / 2, startRad + Math.PI / 2 + sweepRad);
    ratios[normal] = rising;
  } else if (motion.op === "spline") {
    const pieces = piecesOf(new SplineShape(motion));
    for (const axis of [0, 1] as const) {
      ratios[axis] = Math.max(
        0,
        peakOver(pieces, (piece, share) => Math.abs(slopeOf(piece, axis, 1, share))),
      );
    }
    ratios[2] = 0;
  } else {
    const { x, y, z } = motion.to;
    const lengthMm = Math.sqrt((x - fromMm[0]) ** 2 + (y - fromMm[1]) ** 2 + (z - fromMm[2]) ** 2);
    for (let i = 0; i < 3; i++) ratios[i] = Math.abs(coordinate(motion.to, i) - fromMm[i]) / lengthMm || 0;
  }
}

function peakSine(fromRad: number, toRad: number): number {
  const crests = Math.floor(fromRad / Math.PI + 0.5) !== Math.floor(toRad / Math.PI + 0.5);
  return crests ? 1 : Math.max(Math.abs(Math.sin(fromRad)), Math.abs(Math.sin(toRad)));
}
