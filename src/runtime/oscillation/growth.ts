/** A peak is a record when it is this much above the last record. */
export const RECORD_RATIO = 1.2;
/** A larger step is a knock or a tone that sets in, unless it follows one like it. Growth then starts afresh. */
const JUMP_RATIO = 1.7;
/** Enough for records from the floor to twenty times the stroke. */
const MOST_RECORDS = 64;

/** A rising series of peaks with no jump in it, against a clock that counts swings or seconds. */
export class Growth {
  /** The latest record, or −1. */
  top = -1;
  readonly clock = new Float64Array(MOST_RECORDS);
  private readonly sizeMm = new Float64Array(MOST_RECORDS);

  get recordMm(): number {
    return this.top < 0 ? 0 : this.sizeMm[this.top];
  }

  /** True for a record. One with the clock of the last replaces it, as a swing does on the way to its peak. */
  add(sizeMm: number, clock: number): boolean {
    if (this.top < 0 || this.clock[this.top] !== clock) {
      if (sizeMm < RECORD_RATIO * this.recordMm || this.top === MOST_RECORDS - 1) return false;
      this.top++;
    }
    if (this.top > 1 && this.jumps(sizeMm, clock)) this.top = 0;
    this.sizeMm[this.top] = sizeMm;
    this.clock[this.top] = clock;
    return true;
  }

  /** The logarithm of the factor of growth between two records, for each unit of the clock. */
  rate(low: number, high: number): number {
    return Math.log(this.sizeMm[high] / this.sizeMm[low]) / (this.clock[high] - this.clock[low]);
  }

  /** Since record `first` it has grown by `spanRatio` twice over, in three steps or more, and at a steady rate. */
  isExponential(spanRatio: number, first = 0): boolean {
    const { top } = this;
    const middle = this.below(top, spanRatio);
    const low = Math.min(this.below(middle, spanRatio), top - 3);
    if (low < first) return false;
    // Growth as tⁿ keeps the share spanRatio^(−1/n) of its rate from one span to the next, and a room may swell as t².
    const least = spanRatio ** (-1 / 4);
    const kept = this.rate(middle, top) / this.rate(low, middle);
    // Far more than the earlier rate shows only that the earlier records were from before the growth began.
    return kept > least && kept < 2.5 && this.rate(top - 3, top) > least * this.rate(low, top);
  }

  /** The latest record that is smaller than record `i` by this factor; negative if there is none. */
  private below(i: number, ratio: number): number {
    let j = i - 1;
    while (j >= 0 && this.sizeMm[j] * ratio > this.sizeMm[i]) j--;
    return j;
  }

  private jumps(nextMm: number, next: number): boolean {
    const { top, sizeMm, clock } = this;
    const pace = (next - clock[top - 1]) / (clock[top - 1] - clock[top - 2]);
    const likelyRatio = (sizeMm[top - 1] / sizeMm[top - 2]) ** (4 * Math.min(pace, 1 / pace));
    return nextMm / sizeMm[top - 1] > Math.max(JUMP_RATIO, likelyRatio);
  }
}
