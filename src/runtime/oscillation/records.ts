/** A peak is a record when it is this much above the last record. */
export const RECORD_RATIO = 1.2;
/** Growth is exponential if it spans this factor twice and keeps this share of its rate. A t² keeps 0.63. */
export const SPAN_RATIO = 2.5;
export const SHORT_SPAN_RATIO = 1.5;
export const RATE_KEPT = 0.85;

export interface Sample {
  seconds: number;
  planMm: number;
  /** The sums of all changes of the plan's position and of its acceleration, whatever their signs. */
  planTravelMm: number;
  planJoltMmPerS2: number;
  commandMm: number;
  screwErrorMm: number;
}

/** Enough for records from the floor to twenty times the stroke. */
export const MOST_RECORDS = 64;

/** A rising series of peaks, oldest first. */
export class Records {
  /** The latest, or −1. */
  top = -1;
  readonly sizeMm = new Float64Array(MOST_RECORDS);
  /** What the rate of growth is measured against: swings, or seconds. */
  readonly clock = new Float64Array(MOST_RECORDS);

  /** The latest record that is smaller than record `i` by this factor; negative if there is none. */
  below(i: number, ratio: number): number {
    let j = i - 1;
    while (j >= 0 && this.sizeMm[j] * ratio > this.sizeMm[i]) j--;
    return j;
  }

  rate(low: number, high: number): number {
    return Math.log(this.sizeMm[high] / this.sizeMm[low]) / (this.clock[high] - this.clock[low]);
  }

  /** The record since which growth has been exponential, in at least three steps; negative if there is none. */
  exponentialSince(spanRatio: number): number {
    const { top } = this;
    const middle = this.below(top, spanRatio);
    const low = Math.min(this.below(middle, spanRatio), top - 3);
    if (low < 0) return -1;
    // Far more than the earlier rate shows only that the earlier records were from before the growth began.
    const kept = this.rate(middle, top) / this.rate(low, middle);
    return kept >= RATE_KEPT && kept < 2.5 ? low : -1;
  }
}
