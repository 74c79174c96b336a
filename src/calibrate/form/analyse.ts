// From a trace of a turned part to its form error, and to the change of path that would take that out.
import { InputError } from "../../lang/diagnostic.js";
import { type AsphereCut, radialRangeMm, SurfacePoint } from "../../models/asphere.js";
import { significant } from "../../models/digits.js";
import { equalSteps } from "../../models/surface/correction.js";
import { mean, median, rms, span, withoutMean } from "../statistics.js";
import { isWorthShifting, correctionFor } from "./correction.js";
import { checkCoverage } from "./coverage.js";
import { folded, meanLine, meanLineAt, type SampledProfile, robustWeights, STEPS_PER_CUTOFF } from "./filter.js";
import { anotherLens, matchToDesign, roughLength } from "./identify.js";
import { finePose, type Pose, residualsOf } from "./pose.js";
import type { TraceFile } from "./read-trace.js";
import { fitToolErrors, isSignificant, radiusTerm, type ToolErrors } from "./tool-errors.js";

export const USUAL_MOST_ERROR_MM = 5e-3;
/** How many cut-offs the cut's radii hold. The checks of the path would miss waves shorter than the most. */
const CUTOFFS = { least: 2, usual: 16, most: 50 };
/** A pass that ends a little past the centre still cuts from one side. */
const OVERRUN_SHARE = 0.1;

export interface FormOptions {
  cutoffMm?: number;
  stylusMm?: number;
  mostErrorMm?: number;
}

export interface Form {
  pose: Pose;
  cutoffMm: number;
  /** The trace's points on the cut, with their errors along the normal. */
  points: { xMm: number[]; errorMm: number[]; isDust: boolean[] };
  noiseMm: number;
  measuredRangeMm: [number, number];
  /** Equal steps over the whole cut, at which the lists below are given. */
  radiiMm: number[];
  /** Along the normal, smoothed, and zero at the innermost radius; and the part of that which the tool's errors fit. */
  errorMm: number[];
  explainedMm: number[];
  /** RMS, smoothed: the form about its mean, and half the difference between the two sides, which no recut can mend. */
  rmsMm: number;
  asymmetryMm: number;
  /** The form is no larger than what the noise and that difference would leave. */
  isNoise: boolean;
  tool: ToolErrors;
  /** +1 or −1 for the side of the axis that is cut, and 0 for both. */
  side: number;
  /** To add to the path's X, and to the sag. */
  shiftMm: number;
  correctionMm: number[];
}

export function analyseForm(reading: TraceFile, design: AsphereCut, options: FormOptions = {}): Form {
  const [innerMm, outerMm] = radialRangeMm(design);
  const { stylusMm = 0, mostErrorMm = USUAL_MOST_ERROR_MM } = options;
  if (reading.stylusMm > 0 && reading.kind === "height" && options.stylusMm === undefined) {
    throw new InputError(
      `${reading.file} names a stylus of radius ${roughLength(reading.stylusMm)}, but not whether its heights allow for that.`,
      `Add --stylus ${significant(reading.stylusMm * 1e3, 6)}um if the heights are those of the stylus's centre, as raw heights are. Add --stylus 0um if they are those of the surface.`,
    );
  }
  const cutoffMm = cutoffFor(outerMm - innerMm, options.cutoffMm);
  const rough = matchToDesign(reading, design, { stylusMm, mostErrorMm });
  const pose = finePose(rough.trace, design, rough.pose, cutoffMm);
  const { xMm, errorMm, slopes } = residualsOf(rough.trace, design, pose);
  checkCoverage(reading.file, xMm, design, cutoffMm);

  const radiiMm = equalSteps(innerMm, outerMm, 1 + Math.ceil((STEPS_PER_CUTOFF * (outerMm - innerMm)) / cutoffMm));
  const point = new SurfacePoint(design);
  const gridSlopes = radiiMm.map((radialMm) => point.at(radialMm).slope);
  const radialSlopes = slopes.map((slope, i) => (xMm[i] < 0 ? -slope : slope));
  /** The filter would round the point that a tool off centre leaves, so it is given only what the tool's errors leave. */
  function separate({ radius, centring }: Record<"radius" | "centring", { valueMm: number }>): Separated {
    const model = (slope: number): number => radius.valueMm * radiusTerm(slope) - centring.valueMm * slope;
    const zMm = errorMm.map((z, i) => z - model(radialSlopes[i]));
    const { weights, residualsMm, limitMm } = robustWeights(xMm, zMm, cutoffMm);
    const isDust = residualsMm.map((residualMm) => Math.abs(residualMm) > 2 * limitMm);
    const used = xMm.filter((_, i) => !isDust[i]);
    const rangeMm = checkCoverage(reading.file, used, design, cutoffMm);
    const restMm = smoothed(folded({ xMm, zMm, weights }), radiiMm, rangeMm, cutoffMm);
    const alongZMm = restMm.map((z, i) => z + model(gridSlopes[i]));
    return { profile: { xMm, zMm, weights }, residualsMm, isDust, rangeMm, alongZMm };
  }
  function toolErrorsOf({ alongZMm, rangeMm }: Separated): ToolErrors {
    const isMeasured = (_: number, i: number): boolean => radiiMm[i] >= rangeMm[0] && radiiMm[i] <= rangeMm[1];
    return fitToolErrors(alongZMm.filter(isMeasured), gridSlopes.filter(isMeasured));
  }
  const plain = separate({ radius: { valueMm: 0 }, centring: { valueMm: 0 } });
  const first = toolErrorsOf(plain);
  const side = sideOf(design);
  const shifts = side !== 0 && isWorthShifting(design, first, cutoffMm);
  const { profile, residualsMm, isDust, rangeMm, alongZMm } = shifts ? separate(first) : plain;
  const tool = shifts ? toolErrorsOf({ ...plain, alongZMm, rangeMm }) : first;

  const toNormal = (z: number, slope: number): number => z / Math.hypot(1, slope);
  const formMm = alongZMm.map((z, i) => toNormal(z - alongZMm[0], gridSlopes[i]));
  if (span(formMm) > mostErrorMm) throw anotherLens(reading, span(formMm), mostErrorMm);
  const modelMm = gridSlopes.map((slope) => tool.radius.valueMm * radiusTerm(slope) - tool.centring.valueMm * slope);
  const levelMm = mean(alongZMm) - alongZMm[0] - mean(modelMm);
  const outwardMm = shifts ? first.centring.valueMm : 0;
  const radiusErrorMm = isSignificant(tool.radius) ? tool.radius.valueMm : 0;
  const noiseMm = 1.4826 * median(residualsMm.map(Math.abs));
  const asymmetryMm = asymmetryOf(profile, radiiMm, cutoffMm);
  const rmsMm = rms(withoutMean(formMm));
  const averagedMm = noiseMm * Math.sqrt((outerMm - innerMm) / cutoffMm / xMm.length) * Math.SQRT2;
  return {
    pose,
    cutoffMm,
    points: { xMm, errorMm: errorMm.map((z, i) => toNormal(z - alongZMm[0], slopes[i])), isDust },
    noiseMm,
    measuredRangeMm: rangeMm,
    radiiMm,
    errorMm: formMm,
    explainedMm: modelMm.map((z, i) => toNormal(z + levelMm, gridSlopes[i])),
    rmsMm,
    asymmetryMm,
    isNoise: rmsMm <= 2 * Math.max(asymmetryMm, averagedMm),
    tool,
    side,
    shiftMm: 0 - side * outwardMm,
    correctionMm: correctionFor(design, radiiMm, alongZMm, radiusErrorMm, outwardMm),
  };
}

interface Separated {
  /** Less the tool's errors. */
  profile: SampledProfile;
  residualsMm: number[];
  isDust: boolean[];
  rangeMm: [number, number];
  /** The whole smoothed error. */
  alongZMm: number[];
}

function cutoffFor(widthMm: number, wantedMm: number | undefined): number {
  if (wantedMm === undefined) return significant(widthMm / CUTOFFS.usual, 2);
  const [shortestMm, longestMm] = [CUTOFFS.most, CUTOFFS.least].map((count) => significant(widthMm / count));
  if (wantedMm >= shortestMm && wantedMm <= longestMm) return wantedMm;
  throw new InputError(
    `A cut-off of ${roughLength(wantedMm)} does not suit a cut over ${roughLength(widthMm)} of radius.`,
    `Give --cutoff from ${roughLength(shortestMm)} to ${roughLength(longestMm)}.`,
  );
}

function sideOf({ fromMm, toMm }: AsphereCut): number {
  const [shortMm, longMm] = [Math.abs(fromMm), Math.abs(toMm)].sort((a, b) => a - b);
  return fromMm * toMm < 0 && shortMm > OVERRUN_SHARE * longMm ? 0 : Math.sign(fromMm + toMm);
}

/** Past the ends of the trace it levels off, since a parabola would run away. */
function smoothed(profile: SampledProfile, radiiMm: number[], [lowMm, highMm]: number[], cutoffMm: number): number[] {
  return radiiMm.map((radialMm) => {
    const nearestMm = Math.max(lowMm, Math.min(highMm, radialMm));
    const [heightMm, slope] = meanLineAt(profile, nearestMm, cutoffMm);
    return heightMm + slope * (cutoffMm / 2) * Math.tanh((radialMm - nearestMm) / (cutoffMm / 2));
  });
}

function asymmetryOf(profile: SampledProfile, radiiMm: number[], cutoffMm: number): number {
  const { xMm, weights } = profile;
  const line = meanLine(profile, cutoffMm);
  const usedMm = xMm.filter((_, i) => weights[i] > 0);
  const isSeen = (atMm: number): boolean => usedMm.some((x) => Math.abs(x - atMm) < cutoffMm / STEPS_PER_CUTOFF);
  const bothMm = radiiMm.filter((radialMm) => isSeen(radialMm) && isSeen(-radialMm));
  return rms(bothMm.map((radialMm) => (line(radialMm).sagMm - line(-radialMm).sagMm) / 2)) || 0;
}
