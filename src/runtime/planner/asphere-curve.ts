// The path of a tool's centre over an asphere. Its distance is X itself, so a steady feed is a steady speed in X.
import { type RecordOf, type Vector, vectorOf } from "../../lang/ir.js";
import {
  type AsphereCut,
  gouges,
  peakOverCut,
  radialRangeMm,
  SurfacePoint,
  toolCenterMm,
  withinDomain,
} from "../../models/asphere.js";
import { Fault } from "../fault.js";
import { type PathCursor, type SegmentCurve, type MoveSettings, Segment } from "./segment.js";

/** A picometre. */
const JOIN_MM = 1e-9;
const MAX_NEWTON_STEPS = 60;

/** Whether the curve starts where the tool is and ends on the record's `to`, as it does unless IR was edited. */
export function joinsUp(fromMm: ArrayLike<number>, record: RecordOf<"asphere">): boolean {
  const touches = (pointMm: ArrayLike<number>, contactMm: number): boolean =>
    centerAt(record, record, contactMm).every((valueMm, i) => Math.abs(valueMm - pointMm[i]) <= JOIN_MM);
  return touches(fromMm, record.fromMm) && touches(vectorOf(record.to), record.toMm);
}

export function canBeCut(fromMm: ArrayLike<number>, record: RecordOf<"asphere">): boolean {
  return withinDomain(record) && !gouges(record) && joinsUp(fromMm, record);
}

/** One segment, unless the cut crosses the tip of a cone: then each flank, and the roll of the tool over the tip. */
export function asphereSegments(fromMm: Vector, record: RecordOf<"asphere">, settings: MoveSettings): Segment[] {
  if (!canBeCut(fromMm, record)) {
    throw new Fault("planning-failed", `The asphere on line ${record.sourceLine} cannot be cut; lint says why.`);
  }
  const toMm = vectorOf(record.to);
  function part(startMm: Vector, endMm: Vector, cut: AsphereCut, curve = flankCurve): Segment[] {
    const runMm = endMm[0] - startMm[0];
    if (runMm === 0) return [];
    const shape = curve(cut, startMm[0] - record.vertex.x, Math.sign(runMm));
    return [new Segment(startMm, endMm, Math.abs(runMm), settings, shape)];
  }
  if (record.fromMm * record.toMm >= 0 || tipSlopeOf(record) === 0) return part(fromMm, toMm, record);
  const inward = { ...record, toMm: 0 };
  const outward = { ...record, fromMm: 0 };
  const [onMm, offMm] = [centerAt(record, inward, 0), centerAt(record, outward, 0)];
  return [...part(fromMm, onMm, inward), ...part(onMm, offMm, record, rollCurve), ...part(offMm, toMm, outward)];
}

function tipSlopeOf(cut: AsphereCut): number {
  return new SurfacePoint(cut).at(0).slope;
}

function centerAt({ vertex }: RecordOf<"asphere">, cut: AsphereCut, contactMm: number): Vector {
  const { x, z } = toolCenterMm(cut, contactMm);
  return [vertex.x + x, vertex.y, vertex.z + z];
}

/** Bounds for a curve that has only a height. */
function heightPeaks(...peaks: Vector): SegmentCurve["peaks"] {
  return peaks.map((peak) => [0, 0, peak]) as [Vector, Vector, Vector];
}

function rollCurve(cut: AsphereCut, startXMm: number, heading: number): SegmentCurve {
  const [toolMm, tipSlope] = [cut.toolRadiusMm, tipSlopeOf(cut)];
  const secant = Math.hypot(1, tipSlope);
  const slope = Math.abs(tipSlope);
  return {
    peaks: heightPeaks(slope, secant ** 3 / toolMm, (3 * slope * secant ** 4) / toolMm ** 2),
    skew: 1,
    add({ alongMm, positionMm }) {
      const xMm = startXMm + heading * alongMm;
      positionMm[2] += Math.sqrt(toolMm * toolMm - xMm * xMm) - Math.sqrt(toolMm * toolMm - startXMm * startXMm);
    },
  };
}

/**
 * With the contact point at radius ρ, the centre is at P = ρ − t·sin θ and Z = z + t·cos θ, for a tool of radius t.
 * The two paths are parallel, so dZ/dP = z′, and dP/dρ = 1 − t·κ, which is positive unless the tool gouges.
 */
function flankCurve(cut: AsphereCut, startXMm: number, heading: number): SegmentCurve {
  const toolMm = cut.toolRadiusMm;
  const [innerMm, outerMm] = radialRangeMm(cut);
  const third = peakOverCut(cut, ({ slope, bendPerMm, bendRatePerMm2, cosine, curvaturePerMm }) => {
    const stretch = 1 - toolMm * curvaturePerMm;
    const curvatureRate = cosine ** 3 * (bendRatePerMm2 - 3 * slope * (bendPerMm * cosine) ** 2);
    return Math.abs(bendRatePerMm2 * stretch + toolMm * curvatureRate * bendPerMm) / stretch ** 3;
  });
  const peaks = heightPeaks(
    peakOverCut(cut, ({ slope }) => Math.abs(slope)),
    peakOverCut(cut, ({ bendPerMm, curvaturePerMm }) => Math.abs(bendPerMm) / (1 - toolMm * curvaturePerMm)),
    third,
  );
  /** Within this of the last solution, its Taylor series is exact to rounding. */
  const nearMm = Math.cbrt(1e-15 / Math.max(1, third));
  const point = new SurfacePoint(cut);
  /** P, Z and dP/dρ at `point`, and Z at the start. */
  const center = { radialMm: 0, heightMm: 0, stretch: 1, startHeightMm: 0 };

  function touch(): void {
    point.evaluate();
    const { cosine } = point;
    center.radialMm = point.radialMm - toolMm * point.slope * cosine;
    center.heightMm = point.sagMm + toolMm * cosine;
    center.stretch = 1 - toolMm * point.bendPerMm * cosine * cosine * cosine;
  }

  function add({ alongMm, positionMm }: PathCursor): void {
    const wantedMm = Math.abs(startXMm + heading * alongMm);
    let lowMm = innerMm;
    let highMm = outerMm;
    let missMm = wantedMm - center.radialMm;
    // Newton's method from the last tick's contact point, which takes one step; bisection if a step leaves the bracket.
    for (let step = 0; step < MAX_NEWTON_STEPS && Math.abs(missMm) > nearMm; step++) {
      if (missMm > 0) lowMm = point.radialMm;
      else highMm = point.radialMm;
      const nextMm = point.radialMm + missMm / center.stretch;
      point.radialMm = nextMm >= lowMm && nextMm <= highMm ? nextMm : (lowMm + highMm) / 2;
      touch();
      missMm = wantedMm - center.radialMm;
    }
    const riseMm = missMm * (point.slope + (0.5 * missMm * point.bendPerMm) / center.stretch);
    positionMm[2] += center.heightMm + riseMm - center.startHeightMm;
  }

  point.radialMm = Math.abs(cut.fromMm);
  touch();
  const start = { alongMm: 0, positionMm: new Float64Array(3) };
  add(start);
  center.startHeightMm = start.positionMm[2];
  return { peaks, skew: 1, add };
}
