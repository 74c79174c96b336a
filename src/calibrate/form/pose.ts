// How the part lay under the profilometer: the piston, tilt and decentre that bring a trace onto its design.
import { type AsphereCut, radialRangeMm, SurfacePoint } from "../../models/asphere.js";
import { equalSteps } from "../../models/surface/correction.js";
import { scaledLeastSquares } from "../least-squares.js";
import { dot, median, spreadIndices } from "../statistics.js";
import { biweights, folded, meanLine, robustWeights } from "./filter.js";

/** In the instrument's own coordinates, with x rising. */
export interface ProfilometerTrace {
  xMm: number[];
  zMm: number[];
  /** The heights are those of the centre of a ball of this radius; 0 if they are the surface's. */
  stylusMm: number;
}

/** Where the vertex is in the trace, and how far the part is turned about it, from +x toward +z. */
export interface Pose {
  decentreMm: number;
  pistonMm: number;
  tiltRad: number;
}

/** The points of a trace that lie on the cut, in the part's own coordinates. */
export interface Residuals {
  /** From the axis, with its sign. */
  xMm: number[];
  /** Along Z: positive where material is left. */
  errorMm: number[];
  /** The design's, along x. */
  slopes: number[];
  heightsMm: number[];
}

export const LEAST_POINTS = 50;
const ROUGH_POINTS = 400;
const SEARCH_STEPS = 61;
const [ROUGH_ROUNDS, FINE_ROUNDS] = [12, 5];
/** Of the cut-off. A step of decentre this small is the last. */
const SETTLED_SHARE = 0.01;
/** A sphere looks the same tilted as decentred, and a flat the same wherever it lies. These usual sizes settle that. */
const USUAL = { tiltRad: 5e-3, decentreShare: 0.05 };
/** The residuals of a trace are far from independent. They count as this many against the usual sizes. */
const INDEPENDENT_RESIDUALS = 20;

export function residualsOf({ xMm, zMm, stylusMm }: ProfilometerTrace, cut: AsphereCut, pose: Pose): Residuals {
  const [innerMm, outerMm] = radialRangeMm(cut);
  const [cosine, sine] = [Math.cos(pose.tiltRad), Math.sin(pose.tiltRad)];
  const point = new SurfacePoint(cut);
  const onCut = (radialMm: number): number => Math.max(innerMm, Math.min(outerMm, radialMm));
  const rows: number[][] = [];
  xMm.forEach((x, i) => {
    const [alongMm, upMm] = [x - pose.decentreMm, zMm[i] - pose.pistonMm];
    const [acrossMm, heightMm] = [alongMm * cosine + upMm * sine, upMm * cosine - alongMm * sine];
    // Newton's method for the point that the ball touches.
    let radialMm = Math.abs(acrossMm);
    for (let step = 0; step < (stylusMm > 0 ? 4 : 0); step++) {
      point.at(onCut(radialMm));
      const residualMm = Math.abs(acrossMm) + stylusMm * point.slope * point.cosine - point.radialMm;
      radialMm = point.radialMm + residualMm / (1 - stylusMm * point.curvaturePerMm);
    }
    if (!(Math.abs(radialMm - onCut(radialMm)) < 1e-9)) return;
    const side = acrossMm < 0 ? -1 : 1;
    point.at(onCut(radialMm));
    rows.push([side * point.radialMm, heightMm - point.sagMm - stylusMm * point.cosine, side * point.slope, heightMm]);
  });
  rows.sort((a, b) => a[0] - b[0]);
  const column = (index: number): number[] => rows.map((row) => row[index]);
  return { xMm: column(0), errorMm: column(1), slopes: column(2), heightsMm: column(3) };
}

/** The pose that fits the design best, from a few hundred points, and the median residual. Nothing if none lie on the cut. */
export function roughPose(whole: ProfilometerTrace, cut: AsphereCut): { pose: Pose; residualMm: number } | undefined {
  const kept = spreadIndices(whole.xMm.length, ROUGH_POINTS);
  const trace = { ...whole, xMm: kept.map((i) => whole.xMm[i]), zMm: kept.map((i) => whole.zMm[i]) };
  const [firstMm, lastMm] = [trace.xMm[0], trace.xMm[kept.length - 1]];
  function levelAt(decentreMm: number): { pose: Pose; residualMm: number }[] {
    const { errorMm } = residualsOf(trace, cut, { decentreMm, pistonMm: 0, tiltRad: 0 });
    if (errorMm.length < LEAST_POINTS / 2) return [];
    const pistonMm = median(errorMm);
    return [
      { pose: { decentreMm, pistonMm, tiltRad: 0 }, residualMm: median(errorMm.map((z) => Math.abs(z - pistonMm))) },
    ];
  }
  const searched = equalSteps(firstMm, lastMm, SEARCH_STEPS).flatMap(levelAt);
  const starts = [
    ...(firstMm < 0 && lastMm > 0 && Math.abs(firstMm + lastMm) < (lastMm - firstMm) / 2 ? levelAt(0) : []),
    ...levelAt((firstMm + lastMm) / 2),
    ...searched.sort((a, b) => a.residualMm - b.residualMm).slice(0, 1),
  ];
  const fits = starts.flatMap(({ pose: start }) => {
    let [pose, residualMm, count] = [start, Infinity, 0];
    for (let round = 0; round < ROUGH_ROUNDS; round++) {
      const residuals = residualsOf(trace, cut, pose);
      if (residuals.xMm.length < LEAST_POINTS / 2) return [];
      const { errorMm, slopes } = residuals;
      [residualMm, count] = [median(errorMm.map(Math.abs)), errorMm.length];
      const { weights } = biweights(errorMm);
      const last = pose;
      pose = stepped(pose, start, cut, sensitivities(residuals, slopes, pose), errorMm, weights);
      const movedMm = Math.hypot(pose.decentreMm - last.decentreMm, (pose.tiltRad - last.tiltRad) * (lastMm - firstMm));
      if (movedMm + Math.abs(pose.pistonMm - last.pistonMm) < residualMm / 10) break;
    }
    return [{ pose, residualMm, count }];
  });
  // A short piece of any trace fits well, so a pose that leaves much of it off the cut must fit far better.
  const most = Math.max(...fits.map(({ count }) => count));
  const score = ({ residualMm, count }: (typeof fits)[0]): number => residualMm * (most / count) ** 4;
  // Where the shape does not tell them apart, the trace's own zero or its middle is the likelier.
  const leastMm = Math.min(...fits.map(score));
  return fits.find((fit) => score(fit) <= 2 * leastMm + 1e-6);
}

/**
 * A turned part's error is the same on both sides of its axis, so the pose is fitted to what is not. A fit to the design
 * alone would take some of that error for tilt, wherever the trace is longer on one side.
 */
export function finePose(trace: ProfilometerTrace, cut: AsphereCut, start: Pose, cutoffMm: number): Pose {
  let pose = start;
  for (let round = 0; round < FINE_ROUNDS; round++) {
    const residuals = residualsOf(trace, cut, pose);
    const { xMm, errorMm } = residuals;
    if (xMm.length < LEAST_POINTS) break;
    const { weights } = robustWeights(xMm, errorMm, cutoffMm);
    const evenPart = (zMm: number[]): ReturnType<typeof meanLine> => meanLine(folded({ xMm, zMm, weights }), cutoffMm);
    const less = (zMm: number[], line = evenPart(zMm)): number[] => zMm.map((z, i) => z - line(xMm[i]).sagMm);
    const form = evenPart(errorMm);
    const slopes = residuals.slopes.map((slope, i) => slope + form(xMm[i]).slope);
    const [decentre, tilt] = sensitivities(residuals, slopes, pose);
    const last = pose;
    pose = stepped(pose, start, cut, [less(decentre), less(tilt)], less(errorMm, form), weights);
    if (Math.abs(pose.decentreMm - last.decentreMm) < SETTLED_SHARE * cutoffMm) break;
  }
  return pose;
}

/** How much each error falls for a unit of decentre, of tilt and of piston. The decentre is along the part's own x. */
function sensitivities({ xMm, heightsMm }: Residuals, slopes: number[], { tiltRad }: Pose): number[][] {
  return [
    slopes.map((slope) => -slope),
    slopes.map((slope, i) => xMm[i] + slope * heightsMm[i]),
    slopes.map((slope) => Math.cos(tiltRad) - slope * Math.sin(tiltRad)),
  ];
}

/** One step of Gauss and Newton's method. Without a third column, the piston stays. */
function stepped(
  pose: Pose,
  start: Pose,
  cut: AsphereCut,
  columns: number[][],
  residualsMm: number[],
  weights: number[],
): Pose {
  const weighted = (values: number[]): number[] => values.map((value, i) => value * Math.sqrt(weights[i]));
  const wanted = weighted(residualsMm);
  const scatterMm = Math.sqrt(dot(wanted, wanted) / INDEPENDENT_RESIDUALS) + 1e-9;
  const pulls = [scatterMm / (USUAL.decentreShare * radialRangeMm(cut)[1]), scatterMm / USUAL.tiltRad];
  const full = columns.map((column, k) => [...weighted(column), ...pulls.map((pull, j) => (j === k ? pull : 0))]);
  const pulled = [...wanted, pulls[0] * (start.decentreMm - pose.decentreMm), -pulls[1] * pose.tiltRad];
  const [acrossMm, turnRad, upMm = 0] = scaledLeastSquares(full, pulled)();
  return {
    decentreMm: pose.decentreMm + acrossMm * Math.cos(pose.tiltRad),
    pistonMm: pose.pistonMm + upMm + acrossMm * Math.sin(pose.tiltRad),
    tiltRad: pose.tiltRad + turnRad,
  };
}
