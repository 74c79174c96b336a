// What the encoder and the laser show between the lines of a cruise.
import { minimise } from "../../calibrate/nonlinear-fit.js";
import { indices, mean } from "../../calibrate/statistics.js";
import type { Machine } from "../../machine/machine.js";
import { airIndex } from "../../models/air.js";
import { type Complex, magnitude, plus, scaled, times } from "../../models/complex.js";
import { type Cascade, cascadeAt } from "./cascade.js";
import type { Cruise } from "./cruise.js";

const BANDS = { fromHz: 4, ratio: 1.2 };
/** Over so few ticks, an error of a part in a thousand in the fringe's length does no harm. */
const BLOCK_TICKS = 32;

export interface Roughness {
  /** RMS of the force that does not repeat, as the acceleration that it gives, and its corner. */
  mmPerS2: number;
  cornerHz: number;
  /** The drive acts on the counts that it reports, and not on finer ones. */
  seesCounts: boolean;
}

/** The encoder's noise is that of the force through the loop, and that of its counts, with or without the loop. */
export function fitRoughness(cruise: Cruise, cascade: Cascade, countMm: number, periodSeconds: number): Roughness {
  const { legs, binHz, lineBins } = cruise;
  const taken = new Set(lineBins.flatMap((bin) => [bin - 1, bin, bin + 1]));
  const bands: { hertz: number; power: number; weight: number; yielding: number; sensitivity: number }[] = [];
  for (let from = Math.ceil(BANDS.fromHz / binHz), to; from < lineBins.at(-1)!; from = to) {
    to = Math.min(Math.ceil(BANDS.ratio * from) + 3, legs[0].bins.encoderMm.length);
    const bins = indices(to - from).flatMap((i) => (taken.has(from + i) ? [] : from + i));
    const hertz = mean(bins) * binHz;
    const { following, yielding, sensitivity } = cascadeAt(cascade, hertz, periodSeconds);
    // The servo's own learning of the drive's lag puts some of the noise into the set point.
    const powers = legs.flatMap(({ bins: { encoderMm, setPointMm } }) =>
      bins.map((bin) => magnitude(plus(encoderMm[bin], scaled(times(following, setPointMm[bin]), -1))) ** 2),
    );
    // No model holds to better than a tenth.
    const weight = 1 / Math.hypot(Math.sqrt(2 / powers.length), 0.1);
    const gains = { yielding: magnitude(yielding) ** 2, sensitivity: magnitude(sensitivity) ** 2 };
    bands.push({ hertz, power: mean(powers) || Number.MIN_VALUE, weight, ...gains });
  }
  const missesOf = ({ mmPerS2, cornerHz, seesCounts }: Roughness): number[] =>
    bands.map(({ hertz, power, weight, yielding, sensitivity }) => {
      const force = (2 * mmPerS2 ** 2 * cornerHz) / (Math.PI * (cornerHz ** 2 + hertz ** 2));
      const counts = (countMm ** 2 * periodSeconds) / 6;
      return weight * Math.log((yielding * force + (seesCounts ? sensitivity : 1) * counts) / power);
    });
  const [coarse, fine] = [true, false].map((seesCounts) =>
    minimise(missesOf, { mmPerS2: 3, cornerHz: 20, seesCounts }, { mmPerS2: [0.01, 1000], cornerHz: [3, 1000] }),
  );
  const { values, cost } = fine.cost < coarse.cost ? fine : coarse;
  const smooth = missesOf({ ...values, mmPerS2: 0 });
  return mean(smooth.map((miss) => miss ** 2)) < cost + 1 ? { ...values, mmPerS2: 0 } : values;
}

/** The amplitude of the laser's error in each fringe. Third differences leave that and the noise, and none of the motion. */
export function periodicErrorMm({ legs }: Cruise, { wavelengthNm, passes }: Machine["laser"]): number {
  const index = airIndex("ciddor", { celsius: 20, pascals: 101_325, humidityPercent: 50 }, wavelengthNm);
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
