// A specimen on the simulated stage, as a detector sees it from where the tool truly is.
import type { Machine } from "../../machine/machine.js";
import type { Specimen } from "../../machine/simulation.js";

/** A Gaussian falls to a half at half its full width. */
const HALF_AT_HALF_WIDTH = 4 * Math.LN2;

/** From 0 to 1, and brightest at machine zero. Spots that overlap do not add: the nearest is seen. */
function brightness({ pattern, periodMm, widthMm }: Specimen, alongMm: number, acrossMm: number): number {
  if (pattern === "grating") return 0.5 + 0.5 * Math.cos((2 * Math.PI * alongMm) / periodMm);
  const offAlongMm = alongMm - periodMm * Math.round(alongMm / periodMm);
  const offAcrossMm = acrossMm - periodMm * Math.round(acrossMm / periodMm);
  return Math.exp((-HALF_AT_HALF_WIDTH * (offAlongMm ** 2 + offAcrossMm ** 2)) / widthMm ** 2);
}

/** A rig's `inputs`. The reading is worked out when it is asked for, so a tick that nobody watches pays nothing. */
export function sampleInputs(sample: Specimen, { axes }: Machine, trueMm: Float64Array): Record<string, number> {
  const [first, second] = sample.plane.map((name) => axes.findIndex((axis) => axis.name === name));
  const [cosine, sine] = [Math.cos(sample.angleRad), Math.sin(sample.angleRad)];
  function get(): number {
    const xMm = first < 0 ? 0 : trueMm[first];
    const yMm = second < 0 ? 0 : trueMm[second];
    return brightness(sample, cosine * xMm + sine * yMm, cosine * yMm - sine * xMm);
  }
  return Object.defineProperty({}, sample.input, { get, enumerable: true });
}
