import FFT from "fft.js";
import { type Complex, magnitude } from "./complex.js";

/** By length. Each holds its table of sines. */
const transforms = new Map<number, FFT>();

/** The discrete Fourier transform, to be read by bin. The length is a power of two, and zeros fill the input up to it. */
export function fourierTransform(input: Float64Array | Complex[], length = input.length): (bin: number) => Complex {
  if (!transforms.has(length)) transforms.set(length, new FFT(length));
  const [pairs, bins] = [new Float64Array(2 * length), new Float64Array(2 * length)];
  input.forEach((value, i) => {
    if (typeof value === "number") pairs[2 * i] = value;
    else pairs.set([value.re, value.im], 2 * i);
  });
  transforms.get(length)!.transform(bins, pairs);
  return (bin) => ({ re: bins[2 * bin], im: bins[2 * bin + 1] });
}

export interface Spectrum {
  /** From one cycle a window up to just under half the sampling rate. */
  hertz: Float64Array;
  /** One-sided, in the signal's unit per √Hz. NaN if no window was usable. */
  density: Float64Array;
}

/**
 * The amplitude spectral density by Welch's method: Hann windows of `windowLength` samples, a power of two, that overlap
 * by half within each stretch of the signal. Each window loses its mean; one that holds a NaN is left out.
 */
export function amplitudeDensity(stretches: Float64Array[], periodSeconds: number, windowLength: number): Spectrum {
  const hann = Float64Array.from({ length: windowLength }, (_, i) => Math.sin((Math.PI * i) / windowLength) ** 2);
  const power = new Float64Array(windowLength / 2 - 1);
  let windows = 0;
  for (const stretch of stretches) {
    for (let from = 0; from + windowLength <= stretch.length; from += windowLength / 2) {
      const samples = stretch.subarray(from, from + windowLength);
      const mean = samples.reduce((sum, sample) => sum + sample) / windowLength;
      if (!Number.isFinite(mean)) continue;
      const binAt = fourierTransform(samples.map((sample, i) => (sample - mean) * hann[i]));
      for (let i = 0; i < power.length; i++) power[i] += magnitude(binAt(i + 1)) ** 2;
      windows++;
    }
  }
  // The mean square of a Hann window is 3/8.
  const scale = (2 * periodSeconds) / (windows * windowLength * 0.375);
  return {
    hertz: power.map((_, i) => (i + 1) / (windowLength * periodSeconds)),
    density: power.map((sum) => Math.sqrt(sum * scale)),
  };
}

/** The weighted mean of their powers. */
export function meanSpectrum(spectra: Spectrum[], weights = spectra.map(() => 1)): Spectrum {
  const [{ hertz }] = spectra;
  const total = weights.reduce((sum, weight) => sum + weight);
  const powerAt = (bin: number): number => spectra.reduce((sum, it, i) => sum + weights[i] * it.density[bin] ** 2, 0);
  return { hertz, density: hertz.map((_, bin) => Math.sqrt(powerAt(bin) / total)) };
}
