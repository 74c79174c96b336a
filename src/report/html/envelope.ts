import type { PlotSeries } from "./plot.js";

/**
 * The least and greatest value of some signals over time, in fixed memory. Each bucket holds the same number of
 * samples; when the buckets run out, neighbours merge and that number doubles.
 */
export class Envelope {
  /** Fill this in, then call `add`. NaN leaves a gap. */
  readonly sample: Float64Array;
  private readonly seconds: Float64Array;
  private readonly low: Float64Array;
  private readonly high: Float64Array;
  private buckets = 0;
  private stride = 1;
  private room = 0;

  /** `capacity` must be even. */
  constructor(channels: number, capacity = 16_384) {
    this.sample = new Float64Array(channels);
    this.seconds = new Float64Array(capacity);
    this.low = new Float64Array(channels * capacity).fill(Infinity);
    this.high = new Float64Array(channels * capacity).fill(-Infinity);
  }

  add(seconds: number): void {
    if (this.room === 0) {
      if (this.buckets === this.seconds.length) this.halve();
      this.seconds[this.buckets++] = seconds;
      this.room = this.stride;
    }
    this.room--;
    const { sample, low, high } = this;
    for (let channel = 0, at = (this.buckets - 1) * sample.length; channel < sample.length; channel++, at++) {
      const value = sample[channel];
      if (value < low[at]) low[at] = value;
      if (value > high[at]) high[at] = value;
    }
  }

  /** One channel over time, each value `convert`ed by a rising function. It is a plain line until buckets merge. */
  series(channel: number, convert = (value: number): number => value): Pick<PlotSeries, "x" | "y" | "high"> {
    const x = this.seconds.slice(0, this.buckets);
    const column = (values: Float64Array): Float64Array =>
      x.map((_, i) => convert(values[i * this.sample.length + channel]));
    return { x, y: column(this.low), high: this.stride > 1 ? column(this.high) : undefined };
  }

  private halve(): void {
    const { low, high } = this;
    const channels = this.sample.length;
    this.buckets /= 2;
    this.stride *= 2;
    for (let bucket = 0; bucket < this.buckets; bucket++) {
      this.seconds[bucket] = this.seconds[2 * bucket];
      for (let channel = 0; channel < channels; channel++) {
        const from = 2 * bucket * channels + channel;
        low[bucket * channels + channel] = Math.min(low[from], low[from + channels]);
        high[bucket * channels + channel] = Math.max(high[from], high[from + channels]);
      }
    }
    low.fill(Infinity, this.buckets * channels);
    high.fill(-Infinity, this.buckets * channels);
  }
}
