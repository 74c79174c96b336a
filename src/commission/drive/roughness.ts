// What the encoder and the laser show between the lines of a cruise.
import { fitNonlinear } from "../../calibrate/nonlinear-fit.js";
import { indices, mean } from "../../calibrate/statistics.js";
import type { Response } from "../../calibrate/tuning/response.js";
import type { Machine } from "../../machine/machine.js";
import { airIndex, STANDARD_AIR } from "../../models/air.js";
import { type Complex, conjugate, magnitude, minus, ONE, over, plus, scaled, times } from "../../models/complex.js";
import { type Cascade, cascadeAt, type CascadeResponse } from "./cascade.js";
import type { Cruise } from "./cruise.js";

const BANDS = { fromHz: 4, ratio: 1.2, countsFromHz: 100 };
/** Over so few ticks, an error of a part in a thousand in the fringe's length does no harm. */
const BLOCK_TICKS = 32;

export interface Roughness {
  /** RMS of the force that does not repeat, as the acceleration that it gives, and its corner. */
  mmPerS2: number;
  cornerHz: number;
  /** The drive acts on the counts that it reports, and not on finer ones. */
  seesCounts: boolean;
}

interface Band extends CascadeResponse {
  hertz: number;
  /** At each bin, the encoder less what the set point explains, and the encoder less the motor as the laser shows it. */
  noises: Complex[];
  countErrors: Complex[];
}

const powerOf = (bins: Complex[]): number => mean(bins.map((bin) => magnitude(bin) ** 2)) || Number.MIN_VALUE;

function bandsOf({ legs, binHz, lineBins }: Cruise, cascade: Cascade, table: Response, periodSeconds: number): Band[] {
  const taken = new Set(lineBins.flatMap((bin) => [bin - 1, bin, bin + 1]));
  const bands: Band[] = [];
  for (let from = Math.ceil(BANDS.fromHz / binHz), to; from < lineBins.at(-1)!; from = to) {
    to = Math.min(Math.ceil(BANDS.ratio * from) + 3, legs[0].bins.encoderMm.length);
    const bins = indices(to - from).flatMap((i) => (taken.has(from + i) ? [] : from + i));
    const hertz = mean(bins) * binHz;
    const response = cascadeAt(cascade, hertz, periodSeconds);
    // The servo's own learning of the drive's lag puts some of the noise into the set point.
    const noises = legs.flatMap(({ bins: { encoderMm, setPointMm } }) =>
      bins.map((bin) => minus(encoderMm[bin], times(response.following, setPointMm[bin]))),
    );
    const countErrors = legs.flatMap(({ bins: { encoderMm, measuredMm } }) =>
      bins.map((bin) => minus(encoderMm[bin], over(measuredMm[bin], table(bin * binHz)))),
    );
    bands.push({ hertz, noises, countErrors, ...response });
  }
  return bands;
}

/** The encoder shows the error of its counts whole, unless the drive acts on them: then it shows what the loop leaves. */
function actsOnCounts(bands: Band[], countsDensity: number): boolean {
  let [found, expected] = [0, 0];
  for (const { hertz, noises, countErrors, sensitivity } of bands) {
    if (hertz < BANDS.countsFromHz) continue;
    const removed = minus(ONE, sensitivity);
    const shown = noises.map((noise, i) => times(noise, conjugate(countErrors[i]))).reduce(plus);
    const missing = minus(scaled(ONE, countsDensity * noises.length), shown);
    const weight = 1 / (powerOf(noises) * powerOf(countErrors));
    found += weight * (missing.re * removed.re + missing.im * removed.im);
    expected += weight * countsDensity * noises.length * magnitude(removed) ** 2;
  }
  return found > expected / 2;
}

/** The encoder's noise is that of a force through the loop, and that of its counts. `table` is the laser over the motor. */
export function fitRoughness(
  cruise: Cruise,
  { cascade, table, countMm }: { cascade: Cascade; table: Response; countMm: number },
  periodSeconds: number,
): Roughness {
  const bands = bandsOf(cruise, cascade, table, periodSeconds);
  const countsDensity = (countMm ** 2 * periodSeconds) / 6;
  const seesCounts = actsOnCounts(bands, countsDensity);
  const powers = bands.map(({ noises }) => powerOf(noises));
  const residualsOf = ({ mmPerS2, cornerHz }: Roughness): number[] =>
    bands.map(({ hertz, noises, yielding, sensitivity }, i) => {
      const force = (2 * mmPerS2 ** 2 * cornerHz) / (Math.PI * (cornerHz ** 2 + hertz ** 2));
      const power = magnitude(yielding) ** 2 * force + magnitude(seesCounts ? sensitivity : ONE) ** 2 * countsDensity;
      // No model holds to better than a tenth.
      return Math.log(power / powers[i]) / Math.hypot(Math.sqrt(2 / noises.length), 0.1);
    });
  const start = { mmPerS2: 3, cornerHz: 20, seesCounts };
  const { values, cost } = fitNonlinear(residualsOf, start, { mmPerS2: [0.01, 1000], cornerHz: [3, 1000] });
  const smooth = residualsOf({ ...values, mmPerS2: 0 });
  return mean(smooth.map((residual) => residual ** 2)) < cost + 1 ? { ...values, mmPerS2: 0 } : values;
}

/** The amplitude of the laser's error in each fringe. Third differences leave that and the noise, and none of the motion. */
export function periodicErrorMm({ legs }: Cruise, { wavelengthNm, passes }: Machine["laser"]): number {
  const index = airIndex("ciddor", STANDARD_AIR, wavelengthNm);
  const radPerMm = (4e6 * Math.PI * passes * index) / wavelengthNm;
  const rough = (values: Float64Array): Float64Array =>
    values.subarray(3).map((value, i) => value - 3 * values[i + 2] + 3 * values[i + 1] - values[i]);
  let [products, weights] = [0, 0];
  for (const { measuredMm } of legs.map((leg) => leg.recording)) {
    const waves = [Math.cos, Math.sin].map((wave) => measuredMm.map((mm) => wave(radPerMm * mm)));
    const [errorsMm, cosines, sines] = [measuredMm, ...waves].map(rough);
    let last: Complex & { power: number } = { re: 0, im: 0, power: 0 };
    for (let from = 0; from + BLOCK_TICKS <= errorsMm.length; from += BLOCK_TICKS + 3) {
      const block = { re: 0, im: 0, power: 0 };
      for (let i = from; i < from + BLOCK_TICKS; i++) {
        block.re += errorsMm[i] * cosines[i];
        block.im += errorsMm[i] * sines[i];
        block.power += (cosines[i] ** 2 + sines[i] ** 2) / 2;
      }
      // Neighbours have the same error and other noise.
      products += block.re * last.re + block.im * last.im;
      weights += block.power * last.power;
      last = block;
    }
  }
  return products > 0 ? Math.sqrt(products / weights) : 0;
}
