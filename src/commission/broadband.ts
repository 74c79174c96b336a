// What is left of a quiet spectrum without its tones, as white noise and two first-order noises.
import { scaledLeastSquares } from "../calibrate/least-squares.js";
import { indices, mean, rms, sum } from "../calibrate/statistics.js";
import { amplitudeDensity, type Spectrum } from "../models/spectrum.js";

/** One laser cannot tell air that moves from a floor that does. By custom, what is slower than this is air. */
const PARTING_HZ = 2;
const CORNERS_HZ = indices(25).map((i) => 0.125 * Math.SQRT2 ** i);
/** Where there is too little noise to dither the counts, the error of rounding is not white, but has corners like these. */
const ROUNDING_HZ = [90, 400];
/** Each noise must raise the log of the likelihood by this. */
const WORTH = 6;

/** Noise through a first-order low-pass. */
export interface SlowNoise {
  /** 0 if none was found. */
  rmsMm: number;
  cornerHz: number;
}

export interface Broadband {
  /** The RMS of the white noise, with the rounding to counts. */
  whiteMm: number;
  floor: SlowNoise;
  turbulence: SlowNoise;
}

interface Band {
  hertz: number;
  power: number;
  /** How many independent values its power is the mean of. */
  count: number;
}

/** Bands a sixth wide, of the bins that `uses` passes. */
function bandsOf({ hertz, density }: Spectrum, seconds: number, uses: (bin: number) => boolean): Band[] {
  const bands: Band[] = [];
  for (let from = 0, to = 1; from < hertz.length; from = to, to = Math.min(hertz.length, Math.ceil(1.17 * to))) {
    const bins = indices(to - from)
      .map((i) => from + i)
      .filter(uses);
    if (bins.length === 0) continue;
    const power = mean(bins.map((bin) => density[bin] ** 2));
    bands.push({ hertz: mean(bins.map((bin) => hertz[bin])), power, count: 0.8 * bins.length * hertz[0] * seconds });
  }
  return bands;
}

/** By Whittle's likelihood, over a grid of corners. `covered` marks the bins of `spectrum` that tones take. */
export function fitBroadband(
  readingsMm: Float64Array,
  spectrum: Spectrum,
  covered: Uint8Array,
  periodSeconds: number,
  undithered: boolean,
): Broadband {
  const seconds = readingsMm.length * periodSeconds;
  const slow = amplitudeDensity([readingsMm], periodSeconds, 2 ** Math.floor(Math.log2(readingsMm.length)));
  const bands = [
    ...bandsOf(slow, seconds, (bin) => slow.hertz[bin] < PARTING_HZ),
    ...bandsOf(spectrum, seconds, (bin) => spectrum.hertz[bin] >= PARTING_HZ && !covered[bin]),
  ];
  // The one-sided density of sampled first-order noise with a variance of 1. It is white for an infinite corner.
  const shapeOf = (cornerHz: number): number[] => {
    const keep = Math.exp(-2 * Math.PI * cornerHz * periodSeconds);
    const bend = (hertz: number): number => 1 + keep ** 2 - 2 * keep * Math.cos(2 * Math.PI * hertz * periodSeconds);
    return bands.map(({ hertz }) => (2 * periodSeconds * (1 - keep ** 2)) / bend(hertz));
  };
  const shapes = new Map([Infinity, ...ROUNDING_HZ, ...CORNERS_HZ].map((cornerHz) => [cornerHz, shapeOf(cornerHz)]));
  const ownHz = undithered ? [Infinity, ...ROUNDING_HZ] : [Infinity];
  const airs = CORNERS_HZ.filter((it) => it < PARTING_HZ);
  const floors = CORNERS_HZ.filter((it) => it >= PARTING_HZ && it < Math.min(...ownHz) / 2);
  const pairs = airs.filter((_, i) => i % 2 === 0).flatMap((air) => floors.map((floor) => [air, floor]));

  let best = { cornersHz: [Infinity], variances: [0], cost: Infinity };
  for (const slowHz of bands.every(({ power }) => power > 0)
    ? [[], ...[...airs, ...floors].map((it) => [it]), ...pairs]
    : []) {
    const cornersHz = [...ownHz, ...slowHz];
    const { variances, cost } = fitVariances(
      bands,
      cornersHz.map((it) => shapes.get(it)!),
    );
    if (cost + WORTH * slowHz.length < best.cost) best = { cornersHz, variances, cost: cost + WORTH * slowHz.length };
  }
  const noiseAmong = (cornersHz: number[], usualHz: number): SlowNoise => {
    const at = best.cornersHz.findIndex((it) => cornersHz.includes(it));
    return at < 0
      ? { rmsMm: 0, cornerHz: usualHz }
      : { rmsMm: Math.sqrt(best.variances[at]), cornerHz: best.cornersHz[at] };
  };
  return {
    whiteMm: Math.sqrt(sum(best.variances.slice(0, ownHz.length))),
    floor: noiseAmong(floors, 10),
    turbulence: noiseAmong(airs, 0.5),
  };
}

/** Least squares, each time weighted by the last model, converge on the greatest likelihood. */
function fitVariances(bands: Band[], shapes: number[][]): { variances: number[]; cost: number } {
  let model = bands.map(({ power }) => power);
  let variances: number[] = [];
  for (let round = 0; round < 3; round++) {
    const weights = bands.map(({ count }, i) => Math.sqrt(count) / model[i]);
    variances = positiveFit(
      shapes.map((shape) => shape.map((value, i) => value * weights[i])),
      bands.map(({ power }, i) => power * weights[i]),
    );
    model = bands.map((_, i) => shapes.reduce((power, shape, k) => power + variances[k] * shape[i], 0));
  }
  return { variances, cost: sum(bands.map(({ power, count }, i) => count * (power / model[i] + Math.log(model[i])))) };
}

/** Least squares without the columns that would get a negative weight. */
function positiveFit(columns: number[][], wanted: number[]): number[] {
  const weights = scaledLeastSquares(columns, wanted)();
  const parts = columns.map((column, i) => weights[i] * rms(column));
  const worst = parts.indexOf(Math.min(...parts));
  if (weights[worst] < 0) return positiveFit(columns.toSpliced(worst, 1), wanted).toSpliced(worst, 0, 0);
  return weights;
}
