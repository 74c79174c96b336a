import { sagMm } from "../runtime/planner/written-path.js";
import { coefficientsOf } from "./lenses.js";

export function sagOf(lens) {
  const surface = { curvaturePerMm: 1 / lens.radiusMm, conic: lens.conic, coefficients: coefficientsOf(lens) };
  return (radialMm) => sagMm(surface, radialMm);
}

export const evenly = (rows, toMm, fromMm = 0) =>
  Array.from({ length: rows }, (_, i) => Number((fromMm + ((toMm - fromMm) * i) / (rows - 1)).toFixed(9)));

export const tableOf = (radiiMm, sag, decimals = 6) =>
  ["r (mm), sag (mm)", ...radiiMm.map((r, i) => `${r}, ${sag(r, i).toFixed(decimals)}`)].join("\n");

/** The largest difference of a surface's sag from the true one, between the table's rows too. */
export function worstMissMm(surface, sag) {
  const { innerMm, outerMm } = surface.zone;
  return Math.max(...evenly(500, outerMm, innerMm).map((r) => Math.abs(sagMm(surface, r) - sag(r))));
}
