// Readings at positions along an axis, and how well the curve through them predicts those that it has not seen.
import { type Curve, CurveReader } from "../models/error-map.js";
import { fitLine, peak, rms } from "./statistics.js";

const FOLDS = 5;

export interface ResidualSummary {
  rmsMm: number;
  peakMm: number;
}

export function subtract({ atMm, errorMm }: Curve, part: (positionMm: number) => number): Curve {
  return { atMm, errorMm: errorMm.map((error, i) => error - part(atMm[i])) };
}

/** Less its straight line of least squares. */
export function levelled(curve: Curve): Curve {
  const line = fitLine(curve.atMm, curve.errorMm);
  return subtract(curve, (mm) => line.at(mm));
}

export function interpolation(curve: Curve): (positionMm: number) => number {
  const reader = new CurveReader(curve);
  return (positionMm) => reader.at(positionMm);
}

export function residualsOf(residualsMm: number[]): ResidualSummary {
  return { rmsMm: rms(residualsMm), peakMm: peak(residualsMm) };
}

/**
 * Leaves out every fifth inner position in turn, and predicts it from the rest. `fit` gets the curves without them, and
 * gives a prediction for each curve. Undefined if no curve has an inner position.
 */
export function crossValidate(
  curves: Curve[],
  fit: (kept: Curve[]) => ((positionMm: number) => number)[],
): ResidualSummary | undefined {
  const positions = [...new Set(curves.flatMap(({ atMm }) => atMm))].sort((a, b) => a - b);
  const folds = new Map(positions.map((mm, place) => [mm, place % FOLDS]));
  const residualsMm: number[] = [];
  for (let fold = 0; fold < FOLDS; fold++) {
    const out = curves.map(({ atMm }) => atMm.map((mm, i) => i > 0 && i < atMm.length - 1 && folds.get(mm) === fold));
    const predictions = fit(
      curves.map(({ atMm, errorMm }, c) => ({
        atMm: atMm.filter((_, i) => !out[c][i]),
        errorMm: errorMm.filter((_, i) => !out[c][i]),
      })),
    );
    curves.forEach(({ atMm, errorMm }, c) => {
      atMm.forEach((mm, i) => out[c][i] && residualsMm.push(errorMm[i] - predictions[c](mm)));
    });
  }
  return residualsMm.length > 0 ? residualsOf(residualsMm) : undefined;
}
