// The change of path that takes a measured form error out: a shift in X, and a curve that is added to the sag.
import { type AsphereCut, radialRangeMm, SurfacePoint } from "../../models/asphere.js";
import { CorrectionTerm } from "../../models/surface/correction.js";
import { isSignificant, radiusTerm, type ToolErrors } from "./tool-errors.js";

/**
 * A tool off centre by d leaves a point of slope d·c at the vertex, which a shift in X removes and a smooth curve misses
 * by a tenth of a cut-off's rise. But other errors can look the same, and a false shift leaves a pip of d²/2t.
 */
export function isWorthShifting(design: AsphereCut, { centring }: ToolErrors, cutoffMm: number): boolean {
  const { slope, bendPerMm } = new SurfacePoint(design).at(0);
  if (radialRangeMm(design)[0] > 0 || Math.abs(slope) > 1e-9 || !isSignificant(centring)) return false;
  return Math.abs(centring.valueMm) < 0.2 * cutoffMm * design.toolRadiusMm * Math.abs(bendPerMm);
}

/**
 * What to add to the sag, for an error along Z of which a shift takes out a centring of d.
 *
 * That is not quite the error's opposite. A tool whose radius is off by ρ touches ρ·sin θ to the side of where it was
 * meant to, and the error there is another. On a lens of a millimetre this comes to hundreds of nanometres, so the
 * terms of second order in ρ and d are kept. They follow from the tool's errors adding exactly at equal slopes.
 */
export function correctionFor(
  design: AsphereCut,
  radiiMm: number[],
  errorsMm: number[],
  radiusErrorMm: number,
  outwardMm: number,
): number[] {
  const point = new SurfacePoint(design);
  const slopes = radiiMm.map((radialMm) => point.at(radialMm).slope);
  const termsMm = errorsMm.map((z, i) => z - radiusErrorMm * radiusTerm(slopes[i]) + outwardMm * slopes[i]);
  const rest = new CorrectionTerm({ innerMm: radiiMm[0], outerMm: radiiMm[radiiMm.length - 1], termsMm });
  const changesMm = radiiMm.map((radialMm, i) => {
    const { slope, cosine, bendPerMm } = point.at(radialMm);
    const asideMm = radiusErrorMm * slope * cosine;
    const bentMm = bendPerMm * (outwardMm ** 2 / 2 + outwardMm * asideMm + asideMm ** 2);
    return bentMm - rest.at(radialMm).slope * (outwardMm + 2 * asideMm) - errorsMm[i] - outwardMm * slope;
  });
  // A trace cannot show the part's thickness, so the depth of cut stays as it was at the innermost radius.
  return changesMm.map((changeMm) => changeMm - changesMm[0]);
}
