/** The discrete Fourier transform, in place, of a length that is a power of two. */
export function fourierTransform(real: Float64Array, imaginary: Float64Array): void {
  const length = real.length;
  for (let i = 1, reversed = 0; i < length; i++) {
    let bit = length >> 1;
    for (; reversed & bit; bit >>= 1) reversed ^= bit;
    reversed ^= bit;
    if (i >= reversed) continue;
    [real[i], real[reversed]] = [real[reversed], real[i]];
    [imaginary[i], imaginary[reversed]] = [imaginary[reversed], imaginary[i]];
  }
  for (let half = 1; half < length; half *= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half);
      const sin = -Math.sin((Math.PI * k) / half);
      for (let even = k, odd = k + half; odd < length; even += 2 * half, odd += 2 * half) {
        const turnedReal = real[odd] * cos - imaginary[odd] * sin;
        const turnedImaginary = real[odd] * sin + imaginary[odd] * cos;
        real[odd] = real[even] - turnedReal;
        imaginary[odd] = imaginary[even] - turnedImaginary;
        real[even] += turnedReal;
        imaginary[even] += turnedImaginary;
      }
    }
  }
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
      const real = samples.map((sample, i) => (sample - mean) * hann[i]);
      const imaginary = new Float64Array(windowLength);
      fourierTransform(real, imaginary);
      for (let i = 0; i < power.length; i++) power[i] += real[i + 1] ** 2 + imaginary[i + 1] ** 2;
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
