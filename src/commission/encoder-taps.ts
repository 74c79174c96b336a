// The Wiener filter from the encoder's innovations to the piezo's command that leaves the least error in the trial moves.
import { solveNormalEquations } from "../calibrate/least-squares.js";
import { dot, indices } from "../calibrate/statistics.js";
import { closedLoop, type Controller } from "../calibrate/tuning/loop.js";
import { cycleTicksFor } from "../calibrate/tuning/measure.js";
import { delay, type Plant, plantResponse, withResonancesAt } from "../calibrate/tuning/response.js";
import { type Complex, conjugate, magnitude, plus, scaled, times } from "../models/complex.js";
import { round } from "../models/digits.js";
import { fourierTransform } from "../models/spectrum.js";
import { RESONANCE_SPREAD } from "./controller.js";
import type { AxisTrial } from "./trial-moves.js";

/** About two decay times of a nut that rings. */
const TAPS = 48;
/** A penalty on the taps' size, as a share of their input's power, keeps them from fitting the laser's noise. */
const RIDGE = 0.003;
/** The responses change little over this many bins. */
const BINS_A_RESPONSE = 8;

/** For a trial without the filter. `removed` is the share of the mean square error that it should take away. */
export function fitEncoderTaps(
  { errorsMm, innovationsMm }: AxisTrial,
  controller: Controller,
  plant: Plant,
): { taps: number[]; removed: number } {
  const length = cycleTicksFor(errorsMm.length + 4 * TAPS, 1);
  const [errorAt, inputAt] = [errorsMm, innovationsMm].map((series) => fourierTransform(series, length));
  // The filter must not ring a resonance that has moved.
  const stages = [-1, 0, 1].map((side) => plantResponse(withResonancesAt(plant, 1 + side * RESONANCE_SPREAD)));
  const closed = closedLoop({ ...controller, tones: undefined }, plant);
  const power = new Float64Array(length);
  const cross: Complex[] = [];
  for (let from = 0; from < length / 2; from += BINS_A_RESPONSE) {
    const hertz = (from + BINS_A_RESPONSE / 2) / (length * plant.periodSeconds);
    // A recording's reading is a tick after its command.
    const left = times(closed(hertz).sensitivity, delay(hertz, -plant.periodSeconds));
    const effects = stages.map((stage) => times(stage(hertz), left));
    const effect = scaled(effects.reduce(plus), 1 / effects.length);
    const square = effects.reduce((sum, it) => sum + magnitude(it) ** 2, 0) / effects.length;
    for (let k = from; k < from + BINS_A_RESPONSE; k++) {
      power[k] = square * magnitude(inputAt(k)) ** 2;
      cross[k] = times(times(effect, inputAt(k)), conjugate(errorAt(k)));
    }
  }
  // The transform of a spectrum is a correlation, by lag.
  const [own, moments] = [power, cross].map((it) =>
    indices(TAPS)
      .map(fourierTransform(it, length))
      .map(({ re }) => re),
  );
  if (!(own[0] > 0)) return { taps: [], removed: 0 };

  const gram = own.map((_, i) => own.map((_, j) => own[Math.abs(i - j)] + (i === j ? RIDGE * own[0] : 0)));
  const { weights } = solveNormalEquations(gram, moments);
  return {
    taps: weights.map((tap) => round(tap, 3)),
    removed: (2 * dot(weights, moments)) / (length * dot(errorsMm, errorsMm)),
  };
}
