import { Filter, lowpass } from "../../models/filters.js";

/** Filtered forward and then backward, so that nothing is shifted in time. */
export function zeroPhaseLowpass(samples: Float64Array, cutoffHz: number, periodSeconds: number): Float64Array {
  const pass = (input: Float64Array): Float64Array => {
    const filter = new Filter(lowpass(cutoffHz, periodSeconds), input[0]);
    return input.map((sample) => filter.next(sample)).reverse();
  };
  return pass(pass(samples));
}
