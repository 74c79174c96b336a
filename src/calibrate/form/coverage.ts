// Whether a trace has seen enough of the aperture to correct it.
import { InputError } from "../../lang/diagnostic.js";
import { type AsphereCut, radialRangeMm } from "../../models/asphere.js";
import { extent } from "../statistics.js";
import { roughLength } from "./identify.js";
import { LEAST_POINTS } from "./pose.js";

/** Of the cut's radii. The rest is commonly outside the clear aperture. */
const LEAST_SHARE = 0.9;
/** On one side alone, a tilt cannot be told from a tool off centre. */
const LEAST_SHARE_OF_EACH_SIDE = 0.5;
/** With fewer, the filter has too little to average. */
const LEAST_POINTS_PER_CUTOFF = 4;

/** The radii between which the trace has points. `xMm` rises, and counts from the axis. */
export function checkCoverage(file: string, xMm: number[], design: AsphereCut, cutoffMm: number): [number, number] {
  const [innerMm, outerMm] = radialRangeMm(design);
  const shareOf = (radiiMm: number[]): number => {
    const [lowMm, highMm] = extent(radiiMm);
    return Math.max(0, (highMm - lowMm) / (outerMm - innerMm));
  };
  const percent = (share: number): string => `${Math.floor(100 * share + 1e-6)} %`;
  const radiiMm = xMm.map(Math.abs).sort((a, b) => a - b);
  const across = "Trace right across the part, through its axis";
  if (xMm.length < LEAST_POINTS || shareOf(radiiMm) < LEAST_SHARE) {
    throw new InputError(
      `${file} covers too little of the aperture: ${percent(shareOf(radiiMm))} of the radii from ${roughLength(innerMm)} to ${roughLength(outerMm)}, with ${xMm.length} points.`,
      `${across}, over at least ${percent(LEAST_SHARE)} of them, and check the positions' unit.`,
    );
  }
  const shorter = Math.min(shareOf(xMm.filter((x) => x <= 0)), shareOf(xMm.filter((x) => x >= 0)));
  if (shorter < LEAST_SHARE_OF_EACH_SIDE) {
    throw new InputError(
      `${file} covers only ${percent(shorter)} of one side of the axis, so a tilt cannot be told from an error of the cut.`,
      `${across}, over at least ${percent(LEAST_SHARE_OF_EACH_SIDE)} of each side.`,
    );
  }
  // What one side lacks, the other may have. A hole about the axis is twice its radius wide.
  const steps = innerMm === 0 ? [-radiiMm[0], ...radiiMm] : radiiMm;
  const gap = steps.findIndex((radialMm, i) => radialMm - steps[i - 1] > cutoffMm);
  if (gap >= 0) {
    throw new InputError(
      `${file} has no usable point between the radii ${roughLength(Math.max(0, steps[gap - 1]))} and ${roughLength(steps[gap])}, on either side.`,
      `A gap may be no longer than the cut-off, which is ${roughLength(cutoffMm)}. Clean the part and trace it again, or give a longer --cutoff.`,
    );
  }
  if ((xMm.length * cutoffMm) / (2 * (outerMm - innerMm)) < LEAST_POINTS_PER_CUTOFF) {
    const message = `${file} has fewer than ${LEAST_POINTS_PER_CUTOFF} points in each cut-off length of ${roughLength(cutoffMm)}.`;
    throw new InputError(message, "Export more points, or give a longer --cutoff.");
  }
  return [innerMm === 0 ? 0 : radiiMm[0], radiiMm[radiiMm.length - 1]];
}
