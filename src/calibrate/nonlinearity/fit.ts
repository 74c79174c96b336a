// Heydemann's fit. A recording may have millions of rows, so each step is one pass that keeps only sums.
import { InputError } from "../../lang/diagnostic.js";
import { type Ellipse, EllipseCorrector } from "../../models/nonlinearity.js";
import { solveNormalEquations } from "../least-squares.js";
import { extent, indices, mean, span, widen } from "../statistics.js";
import type { Signals } from "./signals.js";

const LEAST_ROWS = 16;
/** An arc fits many ellipses. */
const WIDEST_GAP_RAD = Math.PI / 2;
const SECTORS = 64;
const WORST_SCATTER_PERCENT = 10;

export interface EllipseFit {
  signals: Signals;
  ellipse: Ellipse;
  radius: number;
  /** The standard deviation of the radius over its mean. `heldOut` is that of the odd rows, by a fit to the even. */
  scatterPercent: { before: number; after: number; heldOut: number };
  /** The range of what is taken off the phase. */
  correctionSpanRad: number;
}

export function fitEllipse(signals: Signals): EllipseFit {
  const { name, cosine, sine } = signals;
  const record = "Record both signals while the mirror moves through a few fringes, and check which columns are read.";
  if (cosine.length < LEAST_ROWS) throw new InputError(`${name} has fewer than ${LEAST_ROWS} rows.`, record);
  const [ellipse, trial] = [heydemann(signals, 1), heydemann(signals, 2)];
  const corrected = ellipse && radii(signals, ellipse);
  if (!ellipse || !trial || !corrected || !(corrected.scatterPercent <= WORST_SCATTER_PERCENT)) {
    throw new InputError(`The signals in ${name} do not lie on an ellipse.`, record);
  }

  const corrector = new EllipseCorrector(ellipse);
  // A gap that matters is wider than a sector, so the first and last phase in each are enough to find it.
  const sectors = indices(SECTORS + 1).map(() => [Infinity, -Infinity]);
  const correctionsRad = [Infinity, -Infinity];
  for (let row = 0; row < cosine.length; row++) {
    const phaseRad = corrector.phaseRad(cosine[row], sine[row]);
    widen(sectors[Math.floor(SECTORS * (phaseRad / (2 * Math.PI) + 0.5))], phaseRad);
    widen(correctionsRad, corrector.phaseErrorRad(cosine[row], sine[row]));
  }
  const seen = sectors.filter(([first]) => first < Infinity);
  const [, gapRad] = extent(seen.map(([, last], i) => (seen.at(i + 1)?.[0] ?? seen[0][0] + 2 * Math.PI) - last));
  if (gapRad > WIDEST_GAP_RAD) {
    const message = `The signals in ${name} miss ${Math.round((gapRad * 180) / Math.PI)}° of their ellipse.`;
    throw new InputError(message, record);
  }
  return {
    signals,
    ellipse,
    radius: corrected.mean,
    scatterPercent: {
      before: radii(signals, { cosineOffset: 0, sineOffset: 0, gainRatio: 1, skewRad: 0 }).scatterPercent,
      after: corrected.scatterPercent,
      heldOut: radii(signals, trial, 1, 2).scatterPercent,
    },
    correctionSpanRad: span(correctionsRad),
  };
}

function radii(
  { cosine, sine }: Signals,
  ellipse: Ellipse,
  first = 0,
  step = 1,
): { mean: number; scatterPercent: number } {
  const corrector = new EllipseCorrector(ellipse);
  let count = 0;
  let mean = 0;
  let squares = 0;
  for (let row = first; row < cosine.length; row += step) {
    const radius = corrector.radius(cosine[row], sine[row]);
    const before = radius - mean;
    mean += before / ++count;
    squares += before * (radius - mean);
  }
  return { mean, scatterPercent: (100 * Math.sqrt(squares / (count - 1))) / mean };
}

/** Solves A·I² + B·Q² + C·I·Q + D·I + E·Q = 1. Undefined unless that is an ellipse that a table can hold. */
function heydemann({ cosine, sine }: Signals, step: number): Ellipse | undefined {
  // The equation cannot describe a figure through the origin, so one that is far off centre gets a new origin.
  const size = span(cosine) / 2;
  const [middleI, middleQ] = [cosine, sine].map((signal) => {
    const middle = mean(extent(signal));
    return Math.abs(middle) > span(signal) / 8 ? middle : 0;
  });
  if (!(size > 1e-12 && span(sine) > 1e-12)) return undefined;
  const [terms, moments, gram] = [new Float64Array(5), new Float64Array(5), new Float64Array(25)];
  for (let row = 0; row < cosine.length; row += step) {
    const i = (terms[3] = (cosine[row] - middleI) / size);
    const q = (terms[4] = (sine[row] - middleQ) / size);
    terms[0] = i * i;
    terms[1] = q * q;
    terms[2] = i * q;
    for (let a = 0; a < 5; a++) {
      moments[a] += terms[a];
      for (let b = 0; b <= a; b++) gram[5 * a + b] += terms[a] * terms[b];
    }
  }
  const square = indices(5).map((a) => indices(5).map((b) => gram[5 * Math.max(a, b) + Math.min(a, b)]));
  const [A, B, C, D, E] = solveNormalEquations(square, [...moments]).weights;
  const discriminant = C * C - 4 * A * B;
  const ellipse = {
    cosineOffset: middleI + (size * (2 * B * D - E * C)) / discriminant,
    sineOffset: middleQ + (size * (2 * A * E - D * C)) / discriminant,
    gainRatio: Math.sqrt(B / A),
    skewRad: Math.asin(C / Math.sqrt(4 * A * B)),
  };
  const { gainRatio, skewRad } = ellipse;
  return A > 0 && gainRatio >= 0.1 && gainRatio <= 10 && Math.abs(skewRad) <= 1 ? ellipse : undefined;
}
