// Splits a screw's errors into a curve for each direction, and the part that comes back with every turn.
//
// Targets are usually further apart than a turn, so no curve through them can show that part. But the rest of the error
// is smooth. What each target has beyond the straight line between its neighbours is therefore nearly all once-a-turn
// error, and the same operation on a sine and a cosine gives the columns to fit it with.
import { type Curve, type CyclicError, cyclicErrorMm, type ScrewError } from "../../models/error-map.js";
import { crossValidate, interpolation, type ResidualSummary, residualsOf, subtract } from "../curves.js";
import { leastSquares } from "../least-squares.js";
import { exceedsNoise, LEAST_POSITIONS_TO_JUDGE, NEGLIGIBLE_MM, noiseOfRepeats, predicts } from "../significance.js";
import { meanCurve, pairsOf } from "../stations.js";
import { indices, mean, median, rms, span, standardDeviation } from "../statistics.js";
import type { AxisRuns } from "./runs.js";

/** Three harmonics are always tried, and one more for each dozen targets past three dozen. */
const HARMONICS = { least: 3, most: 8, targetsForEach: 12 };
/** A harmonic is kept only if it leaves this part of the held-out error, or less. */
const HARMONIC_MERIT = 0.8;
/** The targets show a harmonic only if each column is this large, and the columns are this far from alike. */
const LEAST_COLUMN_RMS = 0.15;
const WORST_CONDITION = 8;
/** Over fewer turns than this, a bow of the guideway could pass for an error of the turn. */
export const LEAST_TURNS = 2;
const STRIDES_IN_TURN = 5;
/** A target is called out if it is this many times further from its neighbours' line than is usual. */
const OUTLIER_RATIO = 20;

export interface ScrewFit {
  screw: ScrewError;
  /** What could show a once-a-turn error: the fit, or else curves that have several targets to a turn. */
  turnsSeenBy: "fit" | "curves" | undefined;
  /** The error at targets that the map was not given, and the error with no map but an offset. */
  heldOut: ResidualSummary | undefined;
  unmapped: ResidualSummary;
  outlier: { atMm: number; byMm: number } | undefined;
}

export function fitScrew(runs: AxisRuns, leadMm: number): ScrewFit {
  const curves = [runs.forward, runs.reverse].filter((stations) => stations.length > 0).map(meanCurve);
  const validate = (harmonics: number): ResidualSummary | undefined =>
    crossValidate(curves, (kept) => {
      const cyclic = fitCyclic(kept, leadMm, harmonics);
      return kept.map((curve) => {
        const smooth = interpolation(without(curve, cyclic));
        return (mm) => smooth(mm) + (cyclic ? cyclicErrorMm(cyclic, mm) : 0);
      });
    });

  let cyclic: CyclicError | undefined;
  let heldOut = validate(0);
  const afforded = Math.max(HARMONICS.least, curves[0].atMm.length / HARMONICS.targetsForEach);
  for (let harmonics = 1; harmonics <= Math.min(afforded, HARMONICS.most); harmonics++) {
    const candidate = fitCyclic(curves, leadMm, harmonics);
    const residuals = candidate && validate(harmonics);
    if (residuals && heldOut && residuals.rmsMm < HARMONIC_MERIT * heldOut.rmsMm)
      [cyclic, heldOut] = [candidate, residuals];
  }

  const smooth = curves.map((curve) => without(curve, cyclic));
  const errorsMm = curves.flatMap(({ errorMm }) => errorMm);
  const offsetMm = mean(errorsMm);
  const { atMm } = curves[0];
  const isDense = atMm[atMm.length - 1] - atMm[0] <= ((atMm.length - 1) * leadMm) / 4;
  return {
    screw: { forward: smooth[0], reverse: smooth.at(1), cyclic },
    turnsSeenBy: fitCyclic(curves, leadMm, 1) ? "fit" : isDense ? "curves" : undefined,
    heldOut,
    unmapped: residualsOf(errorsMm.map((mm) => mm - offsetMm)),
    outlier: findOutlier(smooth),
  };
}

/** Whether the readings show no error that comes back: from run to run, from target to target, or in both directions. */
export function isNoise({ forward, reverse }: AxisRuns, { heldOut, unmapped, outlier }: ScrewFit): boolean {
  // One mistyped value hides whatever the others show, and is pointed out on its own.
  if (outlier) return false;
  const stations = [...forward, ...reverse];
  if (unmapped.peakMm < NEGLIGIBLE_MM || predicts(heldOut, unmapped.rmsMm, stations.length)) return false;
  const repeats = noiseOfRepeats(stations);
  if (repeats) return !exceedsNoise(meanCurve(stations).errorMm, repeats);
  if (Math.max(forward.length, reverse.length) < LEAST_POSITIONS_TO_JUDGE) return false;

  // In one run each way, the two directions are each other's repeat, but for the lost motion.
  const pairs = pairsOf(forward, reverse);
  if (pairs.length < 3) return true;
  const reversalsMm = pairs.map(({ up, down }) => up.meanMm - down.meanMm);
  const meansMm = pairs.map(({ up, down }) => (up.meanMm + down.meanMm) / 2);
  const noise = { varianceMm2: standardDeviation(reversalsMm) ** 2 / 4, degreesOfFreedom: pairs.length - 1 };
  const hasLostMotion = Math.abs(mean(reversalsMm)) > 1.5 * standardDeviation(reversalsMm);
  return !hasLostMotion && !exceedsNoise(meansMm, noise);
}

function without(curve: Curve, cyclic: CyclicError | undefined): Curve {
  return cyclic ? subtract(curve, (mm) => cyclicErrorMm(cyclic, mm)) : curve;
}

/** Each inner value, less the straight line between the values that lie `stride` places either side. */
export function bumps(atMm: number[], values: number[], stride = 1): number[] {
  return indices(atMm.length - 2 * stride).map((before) => {
    const [i, after] = [before + stride, before + 2 * stride];
    const share = (atMm[i] - atMm[before]) / (atMm[after] - atMm[before]);
    return values[i] - (1 - share) * values[before] - share * values[after];
  });
}

/** The bumps of a cosine and a sine for each harmonic, and those of the errors that they are to fit. */
export function cyclicColumns(
  curves: Curve[],
  harmonics: number,
  angleRad: (harmonic: number, atMm: number) => number,
  stride = 1,
): { columns: number[][]; wanted: number[] } {
  const bumpsOf = (values: (curve: Curve) => number[]): number[] =>
    curves.flatMap((curve) => bumps(curve.atMm, values(curve), stride));
  const columns = indices(harmonics).flatMap((i) =>
    [Math.cos, Math.sin].map((wave) => bumpsOf(({ atMm }) => atMm.map((mm) => wave(angleRad(i + 1, mm))))),
  );
  return { columns, wanted: bumpsOf(({ errorMm }) => errorMm) };
}

/** Undefined if the targets are too few, or fall at too few angles of the screw. */
function fitCyclic(curves: Curve[], periodMm: number, harmonics: number): CyclicError | undefined {
  if (harmonics === 0 || curves[0].atMm.length < 4 * harmonics + 2) return undefined;
  // Targets that lie close on the turn are nearly in line, so further ones are taken, if there are turns enough.
  const turns = span(curves[0].atMm) / periodMm;
  const stride = turns < LEAST_TURNS ? 1 : Math.max(1, Math.floor(curves[0].atMm.length / turns / STRIDES_IN_TURN));
  const { columns, wanted } = cyclicColumns(curves, harmonics, (n, mm) => (2 * Math.PI * n * mm) / periodMm, stride);
  if (columns.some((column) => rms(column) < LEAST_COLUMN_RMS)) return undefined;
  const { weights, condition } = leastSquares(columns, wanted);
  if (!(condition < WORST_CONDITION)) return undefined;
  return {
    periodMm,
    harmonics: indices(harmonics).map((i) => ({ cosineMm: weights[2 * i], sineMm: weights[2 * i + 1] })),
  };
}

function findOutlier(curves: Curve[]): ScrewFit["outlier"] {
  const all = curves.flatMap(({ atMm, errorMm }) =>
    bumps(atMm, errorMm).map((byMm, i) => ({ atMm: atMm[i + 1], byMm: Math.abs(byMm) })),
  );
  if (all.length < 8) return undefined;
  const worst = all.reduce((a, b) => (b.byMm > a.byMm ? b : a));
  // Values that were rounded to a few digits are mostly on the line, so the usual bump is not taken as zero.
  const usualMm = median(all.map(({ byMm }) => byMm).filter((byMm) => byMm > 1e-9));
  return worst.byMm > OUTLIER_RATIO * usualMm ? worst : undefined;
}
