import {
  MOST_RECORDS,
  RATE_KEPT,
  RECORD_RATIO,
  Records,
  type Sample,
  SHORT_SPAN_RATIO,
  SPAN_RATIO,
} from "./records.js";

/** A swing ends when the signal passes this share of its peak on the other side of zero. */
const TURN_SHARE = 0.3;
/** Swings well under the record after which it is forgotten. */
const FADED_SWINGS = 16;
/** So many even swings are no transient. */
export const FEW_SWINGS = 5;
/** The plan accounts for an error of up to this many times its own amplitude at that frequency. */
const PLAN_GAIN = 3;

/** An unbroken train of swings of one signal about zero. A swing is half a cycle. */
export class Swings {
  /** Input. */
  valueMm = 0;
  /** Swings in the train, with the present one; 0 while there is no train. */
  count = 0;
  /** Of the present swing, so far. */
  peakMm = 0;
  /** Of the last whole swing: its peak, and half the travel of the command. */
  lastPeakMm = 0;
  commandMm = 0;
  /** The command's middle, two swings back: in fast growth the last swing is lopsided. */
  centreCommandMm = 0;
  /** Whole swings in a row that are even in size and rhythm, and that the plan does not account for. */
  lasting = 0;
  /** The factor of growth in a swing, if the present one is the third record or more at one frequency; otherwise 1. */
  growth = 1;
  /** The train has grown exponentially over a span too short to be sure of, and has not died down since. */
  swelled = false;
  /** The amplitude that the plan has had of late, at this frequency. */
  private planMm = 0;
  private readonly records = new Records();
  private readonly recordSeconds = new Float64Array(MOST_RECORDS);
  private readonly recordPlanMm = new Float64Array(MOST_RECORDS);
  private readonly recordUsualMm = new Float64Array(MOST_RECORDS);
  /** The mean peak of the last few dozen swings that the plan did not account for, in this train or earlier ones. */
  private usualMm = 0;
  /** The last peak up to which the growth was exponential. */
  private exponentialMm = 0;
  private side = 0;
  private startSeconds = 0;
  private startTravelMm = 0;
  private startJoltMmPerS2 = 0;
  /** When the signal was last far enough from zero to count. */
  private loudSeconds = 0;
  private lastSwingSeconds = 0;
  private secondLastPeakMm = 0;
  private peakSeconds = 0;
  private lastPeakSeconds = 0;
  private betweenPeaksSeconds = 0;
  private lowCommandMm = 0;
  private highCommandMm = 0;
  private lastCentreCommandMm = 0;
  private fading = 0;
  private lastingSinceSeconds = 0;
  private lastingCycleMm = 0;
  private lastingCycleSeconds = 0;
  private readonly floorMm: number;
  private readonly evenRatio: number;
  private readonly periodSeconds: number;

  /** Cycles count as even in size within `evenRatio`. */
  constructor(floorMm: number, evenRatio: number, periodSeconds: number) {
    this.evenRatio = evenRatio;
    this.floorMm = floorMm;
    this.periodSeconds = periodSeconds;
  }

  /** It has grown exponentially to near its present record. What then rose far beyond only looked so for a while. */
  get exponential(): boolean {
    return this.records.sizeMm[Math.max(0, this.records.top)] < SPAN_RATIO * this.exponentialMm;
  }

  /** It has risen to its record in small steps, as a resonance does and a tone that is switched on does not. */
  get builtUp(): boolean {
    return this.records.top > 3 && !this.jumps(this.records.top - 4, 0.2);
  }

  get swingsSinceRecord(): number {
    return this.count - this.records.clock[this.records.top];
  }

  /** The plan could account for the present swing. */
  get driven(): boolean {
    return PLAN_GAIN * this.planMm > this.peakMm;
  }

  get sizeMm(): number {
    return Math.max(this.peakMm, this.lastPeakMm);
  }

  /** The train's record before the present swing. */
  get earlierPeakMm(): number {
    const { top, sizeMm } = this.records;
    const earlier = this.setsRecord ? top - 1 : top;
    return earlier < 0 ? 0 : sizeMm[earlier];
  }

  /** Over the swings that are known to belong to the oscillation. */
  get hertz(): number {
    const { records } = this;
    if (this.lasting >= FEW_SWINGS) return this.lasting / (2 * (this.startSeconds - this.lastingSinceSeconds));
    if (this.growth > 1.5 || records.top < 2) return 0.5 / this.lastSwingSeconds;
    return this.hertzBetween(records.top - 2, records.top);
  }

  /** True if there is something new to judge: a swing has ended, or has set a record. */
  update(now: Sample): boolean {
    const sizeMm = Math.abs(this.valueMm);
    if (!(sizeMm > this.floorMm && sizeMm > TURN_SHARE * this.peakMm)) {
      if (this.count > 0 && now.seconds - this.loudSeconds > 2 * this.swingSeconds) this.end();
      return false;
    }
    const turns = this.count === 0 || this.valueMm * this.side < 0;
    if (turns) this.turn(now);
    this.loudSeconds = now.seconds;
    if (now.commandMm < this.lowCommandMm) this.lowCommandMm = now.commandMm;
    if (now.commandMm > this.highCommandMm) this.highCommandMm = now.commandMm;
    if (sizeMm <= this.peakMm) return false;
    this.peakMm = sizeMm;
    this.peakSeconds = now.seconds;
    return this.record(now) || turns;
  }

  private get setsRecord(): boolean {
    return this.records.top >= 0 && this.records.clock[this.records.top] === this.count;
  }

  /** Near half the sampling rate, beats hide a few samples in a row. */
  private get swingSeconds(): number {
    return Math.max(this.loudSeconds - this.startSeconds, this.lastSwingSeconds, 5 * this.periodSeconds);
  }

  private end(): void {
    this.forgetGrowth();
    this.count = this.lasting = 0;
    this.peakMm = this.lastPeakMm = this.lastSwingSeconds = this.planMm = this.commandMm = 0;
  }

  private forgetGrowth(): void {
    this.records.top = -1;
    this.growth = 1;
    this.exponentialMm = 0;
    this.swelled = false;
  }

  private turn(now: Sample): void {
    if (this.count > 0) this.conclude(now);
    this.count++;
    this.side = this.valueMm > 0 ? 1 : -1;
    this.peakMm = 0;
    this.growth = 1;
    this.startSeconds = now.seconds;
    this.startTravelMm = now.planTravelMm;
    this.startJoltMmPerS2 = now.planJoltMmPerS2;
    this.lowCommandMm = this.highCommandMm = now.commandMm;
  }

  private conclude(now: Sample): void {
    const { peakMm, records } = this;
    const seconds = now.seconds - this.startSeconds;
    this.planMm = Math.max(this.planAmplitudeMm(now, seconds), 0.6 * this.planMm);
    if (this.setsRecord) this.recordPlanMm[records.top] = this.planMm;
    const { driven } = this;
    if (!driven) this.usualMm += (peakMm - this.usualMm) / 32;

    const lowMm = Math.min(this.lowCommandMm, now.commandMm);
    this.commandMm = (Math.max(this.highCommandMm, now.commandMm) - lowMm) / 2;
    this.centreCommandMm = this.lastCentreCommandMm;
    this.lastCentreCommandMm = lowMm + this.commandMm;

    // Beats fade for a few swings and come back. Records that are left for longer would hide new growth below them.
    const share = peakMm / records.sizeMm[records.top];
    this.fading = share > 0.6 ? 0 : this.fading + (share > 0.25 ? 1 : 4);
    if (this.fading >= FADED_SWINGS) this.forgetGrowth();

    const cycleMm = peakMm + this.lastPeakMm;
    const cycleSeconds = seconds + this.lastSwingSeconds;
    // The samples of a very short cycle miss its peaks.
    const sizeRatio = cycleSeconds < 4.5 * this.periodSeconds ? 1 : cycleMm / this.lastingCycleMm;
    const slipSeconds = Math.abs(cycleSeconds - this.lastingCycleSeconds) - this.periodSeconds;
    const even = sizeRatio < this.evenRatio && sizeRatio * this.evenRatio > 1 && slipSeconds < 0.25 * cycleSeconds;
    if (even && !driven) this.lasting++;
    else {
      this.lasting = 0;
      this.lastingSinceSeconds = now.seconds;
      this.lastingCycleMm = cycleMm;
      this.lastingCycleSeconds = cycleSeconds;
    }
    this.secondLastPeakMm = this.lastPeakMm;
    this.lastPeakMm = peakMm;
    this.betweenPeaksSeconds = this.peakSeconds - this.lastPeakSeconds;
    this.lastPeakSeconds = this.peakSeconds;
    this.lastSwingSeconds = seconds;
  }

  /**
   * In the present swing. Half a cycle of amplitude A travels 2A, and its acceleration changes by 2Aω². A steady feed has
   * only the first, and a short jolt only the second.
   */
  private planAmplitudeMm(now: Sample, seconds: number): number {
    const joltMm = (now.planJoltMmPerS2 - this.startJoltMmPerS2) * (seconds / Math.PI) ** 2;
    return Math.min(joltMm, now.planTravelMm - this.startTravelMm) / 2;
  }

  /** The present swing counts as soon as it is a record, and its entry follows it up to its peak. */
  private record(now: Sample): boolean {
    const { records, peakMm } = this;
    if (!this.setsRecord) {
      if (records.top === MOST_RECORDS - 1 || peakMm < RECORD_RATIO * this.earlierPeakMm) return false;
      records.top++;
    }
    const { top } = records;
    records.sizeMm[top] = peakMm;
    records.clock[top] = this.count;
    this.recordSeconds[top] = this.startSeconds;
    const seconds = Math.max(now.seconds - this.startSeconds, this.lastSwingSeconds);
    this.recordPlanMm[top] = this.planMm = Math.max(this.planMm, this.planAmplitudeMm(now, seconds));
    this.recordUsualMm[top] = this.usualMm;
    this.growth = Math.max(this.briskGrowth(), this.gradualGrowth());
    if (top < 3) return true;
    this.swelled ||= this.growsExponentially(SHORT_SPAN_RATIO);
    if (this.growsExponentially(SPAN_RATIO)) this.exponentialMm = peakMm;
    return true;
  }

  /**
   * Over the last three swings. A tone that sets in midway through a swing also makes three, but out of rhythm, and with
   * no push of the command that would account for the third.
   */
  private briskGrowth(): number {
    if (this.count < 3 || this.peakMm < 4 * this.usualMm) return 1;
    const first = this.lastPeakMm / this.secondLastPeakMm;
    const second = this.peakMm / this.lastPeakMm;
    const keepsOn = first > 1.5 && second > Math.min(2, first ** RATE_KEPT) && second < first ** 3;
    const overcorrects = second > 2 && 2 * this.commandMm > this.peakMm;
    if (!keepsOn || !(overcorrects || sameRhythm(this.betweenPeaksSeconds, this.lastSwingSeconds))) return 1;
    return Math.min(first, second);
  }

  /** Over the last three records, without the first, which may be a part of a swing. Another tone upsets the rhythm. */
  private gradualGrowth(): number {
    const { records } = this;
    const { top } = records;
    if (top < 3 || this.jumps(top - 1, records.rate(top - 2, top - 1))) return 1;
    const growth = Math.exp(Math.min(records.rate(top - 2, top - 1), records.rate(top - 1, top)));
    return growth > 1.3 || this.keepsFrequency(top - 2) ? growth : 1;
  }

  private growsExponentially(spanRatio: number): boolean {
    const { records, peakMm, driven } = this;
    const { top } = records;
    // Where each swing doubles, there is no time to wait for the peak of the fourth.
    const first = records.rate(top - 3, top - 2);
    const second = records.rate(top - 2, top - 1);
    const doubles = first > Math.LN2 && second > RATE_KEPT * first && records.clock[top] - records.clock[top - 1] === 1;
    // The plan's jolts may make a few rising swings by chance, so it takes more of them, and a plan that has not grown too.
    const low = doubles && !driven ? top - 3 : records.exponentialSince(driven ? 1.6 * spanRatio : spanRatio);
    if (low < 0 || !this.keepsFrequency(low)) return false;
    // Noise rises out of a lull in any shape, but only to its usual size.
    if (peakMm < 1.6 * spanRatio * this.recordUsualMm[low]) return false;
    if (driven && this.planMm > 2 * this.recordPlanMm[low]) return false;
    // Slow growth leaves time to ask for more: a transient can flatter the first records, but not the last.
    const rate = records.rate(low, top);
    if (rate < 0.2 && records.rate(top - 2, top) < RATE_KEPT * rate) return false;
    return !this.jumps(low, rate);
  }

  /** A step since record `low` is far more than this rate explains: a knock, however the error grew before it. */
  private jumps(low: number, rate: number): boolean {
    const { top, sizeMm } = this.records;
    const ratio = Math.max(1.7, Math.exp(4 * rate));
    for (let i = low; i < top; i++) if (sizeMm[i + 1] > ratio * sizeMm[i]) return true;
    return false;
  }

  private keepsFrequency(low: number): boolean {
    const { top } = this.records;
    const middle = (low + top + 1) >> 1;
    return sameRhythm(this.hertzBetween(low, middle), this.hertzBetween(middle, top));
  }

  private hertzBetween(low: number, high: number): number {
    const { clock } = this.records;
    return (clock[high] - clock[low]) / (2 * (this.recordSeconds[high] - this.recordSeconds[low]));
  }
}

/** Loosely, as a swing may be only a few samples long. */
function sameRhythm(one: number, other: number): boolean {
  return one < 1.8 * other && other < 1.8 * one;
}
