import { Growth } from "./growth.js";

/** A swing ends when the signal passes this share of its peak on the other side of zero. */
const TURN_SHARE = 0.3;
/** The plan accounts for a swing of up to this many times its own amplitude at that frequency. */
const PLAN_GAIN = 3.5;

/** What has happened since the last sample. */
export interface Step {
  seconds: number;
  /** The changes of the plan's position and of its acceleration, without their signs. */
  planMm: number;
  planMmPerS2: number;
  /** Where the piezo's command is now. */
  commandMm: number;
}

/** An unbroken train of swings of one signal about zero. A swing is half a cycle. */
export class Swings {
  /** Input. */
  valueMm = 0;
  /** Swings in the train, with the present one; 0 while there is no train. */
  count = 0;
  side = 0;
  /** The peaks of the present swing so far and of the last one, and the highest of those before. */
  peakMm = 0;
  lastPeakMm = 0;
  earlierPeakMm = 0;
  /** The amplitude that the plan has had of late, at this frequency. */
  planAmplitudeMm = 0;
  readonly growth = new Growth();
  /** The peak up to which the train grew exponentially, ninefold or more; otherwise 0. */
  exponentialMm = 0;
  /** It has done so over a span too short to be sure of. */
  swelled = false;
  /** The command at the start of the present swing, and of the two before. */
  readonly commandsMm = new Float64Array(3);
  /** The latest run of whole swings that are even in size and rhythm, and that the plan does not account for. */
  readonly even = { count: 0, seconds: 0, cycleMm: 0, cycleSeconds: 0 };
  private seconds = 0;
  private lastSeconds = 0;
  private quietSeconds = 0;
  private planTravelMm = 0;
  private planPeakMmPerS2 = 0;
  private readonly floorMm: number;
  private readonly periodSeconds: number;
  private readonly evenRatio: number;

  /** Cycles count as even in size within `evenRatio`. */
  constructor(floorMm: number, periodSeconds: number, evenRatio = Infinity) {
    this.floorMm = floorMm;
    this.periodSeconds = periodSeconds;
    this.evenRatio = evenRatio;
  }

  /** The plan could account for the present swing. */
  get driven(): boolean {
    return PLAN_GAIN * this.planAmplitudeMm > this.peakMm;
  }

  get sizeMm(): number {
    return Math.max(this.peakMm, this.lastPeakMm);
  }

  /** Even swings since the last record. */
  get levelSwings(): number {
    return this.growth.top < 0 ? 0 : Math.min(this.even.count, this.count - this.growth.clock[this.growth.top]);
  }

  /** In fast growth the last swing began in the noise, and the present one is not over yet. */
  get hertz(): number {
    const { count, seconds } = this.even;
    return 0.5 / (count > 0 ? seconds / count : Math.max(this.lastSeconds, 1.3 * this.seconds));
  }

  get active(): boolean {
    return this.count > 0 || Math.abs(this.valueMm) > this.floorMm;
  }

  /** While `active`. True if the signal is far enough from zero to count. */
  update(step: Step): boolean {
    const sizeMm = Math.abs(this.valueMm);
    const loud = sizeMm > this.floorMm && sizeMm > TURN_SHARE * this.peakMm;
    this.seconds += step.seconds;
    this.planTravelMm += step.planMm;
    this.planPeakMmPerS2 += step.planMmPerS2;
    if (!loud) {
      this.quietSeconds += step.seconds;
      // The train is over once a swing is mostly silence. Beats and a coarse laser hide a few samples in a row.
      const swingSeconds = Math.max(this.seconds - this.quietSeconds, this.lastSeconds, 10 * this.periodSeconds);
      if (this.quietSeconds > 3 * swingSeconds) this.count = this.peakMm = 0;
      return false;
    }
    if (this.count === 0 || this.valueMm * this.side < 0) this.turn(step);
    // Half a cycle of amplitude A travels 2A, and its acceleration changes by 2Aω². A steady feed has only the first,
    // and a short jolt only the second.
    const byAccelerationMm = this.planPeakMmPerS2 * (Math.max(this.seconds, this.lastSeconds) / Math.PI) ** 2;
    this.planAmplitudeMm = Math.max(this.planAmplitudeMm, Math.min(byAccelerationMm, this.planTravelMm) / 2);
    if (sizeMm <= this.peakMm) return true;
    this.peakMm = sizeMm;
    if (this.growth.add(sizeMm, this.count)) this.judgeRecord();
    return true;
  }

  /** The present swing has a cause of its own, so growth is counted afresh from it. */
  forgetGrowth(): void {
    this.growth.top = -1;
    this.swelled = false;
    this.exponentialMm = 0;
    this.earlierPeakMm = Math.max(this.earlierPeakMm, this.peakMm);
  }

  private judgeRecord(): void {
    const { growth, driven } = this;
    // The first record may be the room's, above all if it is from long before the second.
    const first = growth.clock[1] - growth.clock[0] > 4 ? 1 : 0;
    this.swelled = growth.top > 0 && (this.swelled || (!driven && growth.isExponential(1.5, first)));
    // What rises far beyond its exponential part only looked so for a while.
    if (!driven && growth.isExponential(3, 1)) this.exponentialMm = this.peakMm;
    else if (growth.top === 0 || this.peakMm > 1.7 * this.exponentialMm) this.exponentialMm = 0;
  }

  private turn({ commandMm }: Step): void {
    const { growth, commandsMm } = this;
    if (this.count > 0) this.countEven();
    else this.even.count = this.lastPeakMm = this.earlierPeakMm = this.seconds = 0;
    // Old peaks fade slowly enough to bridge beats, which are long where a swing has a single sample.
    const kept = this.seconds < 1.5 * this.periodSeconds ? 0.995 : 0.95;
    this.earlierPeakMm = Math.max(this.lastPeakMm, kept * this.earlierPeakMm);
    this.lastPeakMm = this.peakMm;
    // A record that has been left behind would hide new growth below it.
    if (Math.max(this.lastPeakMm, this.earlierPeakMm) < 0.6 * growth.recordMm) growth.top = -1;
    for (let i = 2; i >= 0; i--) commandsMm[i] = i === 0 || this.count === 0 ? commandMm : commandsMm[i - 1];
    // A stage rings for a few swings after the plan has jolted it.
    this.planAmplitudeMm = 0.6 * Math.min(this.planAmplitudeMm, 3 * this.peakMm);
    this.lastSeconds = this.seconds;
    this.peakMm = this.seconds = this.quietSeconds = this.planTravelMm = this.planPeakMmPerS2 = 0;
    this.side = Math.sign(this.valueMm);
    this.count++;
  }

  private countEven(): void {
    const { even, evenRatio } = this;
    const cycleMm = this.peakMm + this.lastPeakMm;
    const cycleSeconds = this.seconds + this.lastSeconds;
    const inRhythm = Math.abs(cycleSeconds - even.cycleSeconds) < cycleSeconds / 4 + this.periodSeconds;
    if (inRhythm && cycleMm < evenRatio * even.cycleMm && even.cycleMm < evenRatio * cycleMm && !this.driven) {
      even.count++;
      even.seconds += this.seconds;
    } else {
      even.count = even.seconds = 0;
      even.cycleMm = cycleMm;
      even.cycleSeconds = cycleSeconds;
    }
  }
}
