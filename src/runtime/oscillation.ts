// Tells a loop that shakes itself from one that is shaken.
//
// Size cannot tell them apart, and neither can the command: in a closed loop it is the same function of the error,
// whatever made the error. What differs is how the motion comes about. An unstable loop multiplies its error by the same
// factor in each swing, whereas the answer to a room, a knock or the plan arrives at once, or ever more slowly.
// docs/servo.md lists the signs that are looked for, and what they cannot tell.
import { formatLength } from "../lang/units.js";
import { Fault } from "./fault.js";

/** Shares of the piezo's stroke. Nothing under the floors is looked at, nor under a few counts of the laser. */
const FLOOR_SHARE = 0.0002;
const SCREW_FLOOR_SHARE = 0.002;
const FLOOR_COUNTS = 3.5;
/** Exponential growth is stopped here, and growth of any shape before its next swing passes the ceiling. */
const URGENT_SHARE = 0.015;
const CEILING_SHARE = 0.065;
/** From here on, a runaway is believed after a shorter span of growth. */
const RUNAWAY_SHARE = 0.04;
/** The amplitudes of a limit cycle, and of a command that goes from one end of the stroke to the other. */
const CYCLE_SHARE = 0.01;
const RAILS_SHARE = 0.4;

/** A swing ends when the signal passes this share of its peak on the other side of zero. */
const TURN_SHARE = 0.3;
/** A peak is a record when it is this much above the last record. */
const RECORD_RATIO = 1.2;
/** Growth is exponential if it spans this factor twice and keeps this share of its rate. A t² keeps 0.63. */
const SPAN_RATIO = 2.5;
const SHORT_SPAN_RATIO = 1.5;
const RATE_KEPT = 0.85;
/** Swings after which a motion that has not died down is no transient. */
const FEW_SWINGS = 5;
const MANY_SWINGS = 24;
const RINGING_SWINGS = 100;
/** Swings well under the record after which it is forgotten. */
const FADED_SWINGS = 16;
/** Rough friction makes a soft drive swing at random, but not evenly for this long. */
const HUNTING_SECONDS = 0.75;
/** Floors and pumps are taken to shake a stage below this frequency. */
const ROOM_HZ = 250;
/** The plan accounts for an error of up to this many times its own amplitude at that frequency. */
const PLAN_GAIN = 3;

export interface OscillationSetup {
  axis: string;
  /** The piezo's. */
  strokeMm: number;
  /** One count of the laser. */
  resolutionMm: number;
  /** The usual time between samples. */
  periodSeconds: number;
}

/** Watches one axis. For each sample, set the inputs and call `check`. */
export class OscillationDetector {
  /** Input: the plan less the laser, as the fine loop sees it; 0 while that loop is open. */
  errorMm = 0;
  /** Input: where the tool is wanted, with any test signal. */
  planMm = 0;
  /** Input: the piezo's command, as nominal travel. */
  commandMm = 0;
  /** Input: where the screw is wanted less its encoder; 0 if that is not known. */
  screwErrorMm = 0;
  /** Input: the time since the last sample. Only uneven samples need to set it. */
  stepSeconds: number;
  private readonly now: Sample = {
    seconds: 0,
    planMm: 0,
    planTravelMm: 0,
    planJoltMmPerS2: 0,
    commandMm: 0,
    screwErrorMm: 0,
  };
  private readonly tool: Swings;
  private readonly screw: Swings;
  private readonly rise: Rise;
  /** Samples in a row that have been looked at, as far as the plan's differences need them. */
  private samples = 0;
  private planMmPerS = 0;
  private planMmPerS2 = 0;
  private readonly floorMm: number;
  private readonly screwFloorMm: number;
  private readonly axis: string;
  private readonly strokeMm: number;

  constructor({ axis, strokeMm, resolutionMm, periodSeconds }: OscillationSetup) {
    this.axis = axis;
    this.strokeMm = strokeMm;
    this.stepSeconds = periodSeconds;
    // A coarse laser on a short stroke must still leave room to see growth.
    const countsMm = Math.min(FLOOR_COUNTS * resolutionMm, Math.max(1.5 * resolutionMm, SCREW_FLOOR_SHARE * strokeMm));
    this.floorMm = Math.max(FLOOR_SHARE * strokeMm, countsMm);
    this.screwFloorMm = Math.max(SCREW_FLOOR_SHARE * strokeMm, 2 * this.floorMm);
    // The room's tones ride on the tool's swings, but not on the screw's.
    this.tool = new Swings(this.floorMm, 2.5, periodSeconds);
    this.screw = new Swings(this.screwFloorMm, 1.2, periodSeconds);
    this.rise = new Rise(this.floorMm);
  }

  /** Throws a Fault. */
  check(): void {
    if (this.samples > 0 || Math.abs(this.errorMm) > this.floorMm || Math.abs(this.screwErrorMm) > this.screwFloorMm) {
      this.look();
    }
  }

  /** After a fault: how far the command is from the middle of its swings. Held where it is, the tool would go there. */
  get excessMm(): number {
    if (this.runsAway()) return this.commandMm - this.rise.startCommandMm;
    const swings = this.screwSwings ? this.screw : this.tool;
    return swings.count > 2 ? this.commandMm - swings.centreCommandMm : 0;
  }

  /** After a fault: the screw has a part in it. */
  get screwSwings(): boolean {
    return this.screw.count > 2 && this.screw.sizeMm > this.tool.sizeMm;
  }

  private look(): void {
    const { tool, screw, rise, now } = this;
    this.takeSample();
    tool.valueMm = rise.valueMm = this.errorMm;
    screw.valueMm = this.screwErrorMm;
    const screwNews = screw.update(now);
    const toolNews = tool.update(now);
    if (rise.update(now) && this.runsAway()) throw this.runawayFault();
    if ((screwNews && this.screwHunts()) || (toolNews && this.toolOscillates())) throw this.swingFault();
    if (tool.count + screw.count === 0) this.samples = 0;
  }

  private takeSample(): void {
    const { now, stepSeconds } = this;
    const mmPerS = (this.planMm - now.planMm) / stepSeconds;
    const mmPerS2 = (mmPerS - this.planMmPerS) / stepSeconds;
    if (this.samples > 0) now.planTravelMm += Math.abs(this.planMm - now.planMm);
    if (this.samples < 3) this.samples++;
    else now.planJoltMmPerS2 += Math.abs(mmPerS2 - this.planMmPerS2);
    this.planMmPerS = mmPerS;
    this.planMmPerS2 = mmPerS2;
    now.seconds += stepSeconds;
    now.planMm = this.planMm;
    now.commandMm = this.commandMm;
    now.screwErrorMm = this.screwErrorMm;
  }

  private toolOscillates(): boolean {
    const { tool, strokeMm } = this;
    if (this.grows(tool)) return true;
    if (tool.lasting >= FEW_SWINGS && tool.commandMm > RAILS_SHARE * strokeMm) return true;
    if (tool.lasting < RINGING_SWINGS || tool.hertz < ROOM_HZ) return false;
    if (tool.lastPeakMm > CYCLE_SHARE * strokeMm && tool.steps > 3) return true;
    return tool.lastPeakMm > 4 * this.floorMm && tool.swelled;
  }

  /** A room does not reach the encoder, so for a screw it is enough that the swings go on. */
  private screwHunts(): boolean {
    const { screw } = this;
    if (this.grows(screw)) return true;
    if (screw.lasting < FEW_SWINGS || screw.sizeMm < Math.max(CYCLE_SHARE * this.strokeMm, 3 * this.screwFloorMm)) {
      return false;
    }
    return screw.lasting >= MANY_SWINGS || screw.lasting > 2 * screw.hertz * HUNTING_SECONDS;
  }

  private grows(swings: Swings): boolean {
    const { strokeMm } = this;
    const nextMm = swings.peakMm * swings.growth;
    if (swings.exponential) {
      if (Math.max(nextMm, swings.commandMm) > URGENT_SHARE * strokeMm) return true;
      if (swings.lasting >= MANY_SWINGS && swings.lastPeakMm > 4 * this.floorMm) return true;
    }
    return swings.growth > 1 && nextMm > CEILING_SHARE * strokeMm && swings.peakMm > PLAN_GAIN * swings.planMm;
  }

  /** Two tones of a room can add up to the same shape for a moment, but not to twice their usual peak. */
  private runsAway(): boolean {
    const sizeMm = Math.abs(this.errorMm);
    if (sizeMm < URGENT_SHARE * this.strokeMm || sizeMm < 2 * this.tool.earlierPeakMm) return false;
    return this.rise.feedsItself(sizeMm < RUNAWAY_SHARE * this.strokeMm ? SPAN_RATIO : SHORT_SPAN_RATIO);
  }

  private swingFault(): Fault {
    const { axis, screwSwings } = this;
    const { hertz, sizeMm } = screwSwings || this.tool.count < 3 ? this.screw : this.tool;
    const cause = screwSwings
      ? "its screw is hunting. Lower the gains of `set pid coarse` or `coarse_pid`, or retune the screw's drive."
      : "the fine loop is unstable on this stage. Lower its gains; on a rig module or the simulator, " +
        `\`mprog tune --axis ${axis} --measure --propose\` finds some that suit it.`;
    const swing = `${Number(hertz.toPrecision(hertz < 10 ? 2 : 3))} Hz, by ±${formatLength(sizeMm)}`;
    return new Fault("oscillation", `${axis} oscillates at ${swing}: ${cause}`);
  }

  private runawayFault(): Fault {
    return new Fault(
      "oscillation",
      `${this.axis} runs away without swinging, at 0 Hz: the piezo's correction has taken it ` +
        `${formatLength(Math.abs(this.errorMm))} off. ` +
        "Check that a rising voltage moves the stage toward +, and that the laser counts up that way.",
    );
  }
}

interface Sample {
  seconds: number;
  planMm: number;
  /** The sums of all changes of the plan's position and of its acceleration, whatever their signs. */
  planTravelMm: number;
  planJoltMmPerS2: number;
  commandMm: number;
  screwErrorMm: number;
}

/** Loosely, as a swing may be only a few samples long. */
function sameRhythm(one: number, other: number): boolean {
  return one < 1.8 * other && other < 1.8 * one;
}

/** Enough for records from the floor to twenty times the stroke. */
const MOST_RECORDS = 64;

/** A rising series of peaks, oldest first. */
class Records {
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
    return low >= 0 && this.rate(middle, top) >= RATE_KEPT * this.rate(low, middle) ? low : -1;
  }
}

/** An unbroken train of swings of one signal about zero. A swing is half a cycle. */
class Swings {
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
  /** The amplitude that the plan has had of late, at this frequency. */
  planMm = 0;
  /** Whole swings in a row that are even in size and rhythm, and that the plan does not account for. */
  lasting = 0;
  /** The factor of growth in a swing, if the present one is the third record or more at one frequency; otherwise 1. */
  growth = 1;
  /** The train has grown exponentially, and has not died down since. */
  exponential = false;
  /** The same, over a span too short to be sure of. */
  swelled = false;
  private readonly records = new Records();
  private readonly recordSeconds = new Float64Array(MOST_RECORDS);
  private readonly recordPlanMm = new Float64Array(MOST_RECORDS);
  private readonly recordUsualMm = new Float64Array(MOST_RECORDS);
  /** The mean peak of the last few dozen swings that the plan did not account for, in this train or earlier ones. */
  private usualMm = 0;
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

  /** In how many steps it has risen to its record. */
  get steps(): number {
    return this.records.top;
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
    return this.record() || turns;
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
    this.exponential = this.swelled = false;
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
    // Half a cycle of amplitude A travels 2A, and its acceleration changes by 2Aω². A steady feed has only the first, and
    // a short jolt only the second.
    const joltMm = (now.planJoltMmPerS2 - this.startJoltMmPerS2) * (seconds / Math.PI) ** 2;
    this.planMm = Math.max(Math.min(joltMm, now.planTravelMm - this.startTravelMm) / 2, 0.6 * this.planMm);
    if (this.setsRecord) this.recordPlanMm[records.top] = this.planMm;
    const driven = PLAN_GAIN * this.planMm > peakMm;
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

  /** The present swing counts as soon as it is a record, and its entry follows it up to its peak. */
  private record(): boolean {
    const { records, peakMm } = this;
    if (!this.setsRecord) {
      if (records.top === MOST_RECORDS - 1 || peakMm < RECORD_RATIO * this.earlierPeakMm) return false;
      records.top++;
    }
    const { top } = records;
    records.sizeMm[top] = peakMm;
    records.clock[top] = this.count;
    this.recordSeconds[top] = this.startSeconds;
    this.recordPlanMm[top] = this.planMm;
    this.recordUsualMm[top] = this.usualMm;
    this.growth = Math.max(this.briskGrowth(), this.gradualGrowth());
    if (top < 3) return true;
    this.swelled ||= this.growsExponentially(SHORT_SPAN_RATIO);
    this.exponential ||= this.growsExponentially(SPAN_RATIO);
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
    const { records, peakMm } = this;
    const { top } = records;
    // Where each swing doubles, there is no time to wait for the peak of the fourth.
    const first = records.rate(top - 3, top - 2);
    const second = records.rate(top - 2, top - 1);
    const doubles = first > Math.LN2 && second > RATE_KEPT * first && records.clock[top] - records.clock[top - 1] === 1;
    const low = doubles ? top - 3 : records.exponentialSince(spanRatio);
    if (low < 0 || !this.keepsFrequency(low)) return false;
    // Noise rises out of a lull in any shape, but only to its usual size.
    if (peakMm < 1.6 * spanRatio * this.recordUsualMm[low]) return false;
    // A plan that could account for the error must not have grown with it, and a few of its jolts may by chance.
    const driven = PLAN_GAIN * this.planMm > peakMm;
    if (driven && (top - low < 4 || this.planMm > 2 * this.recordPlanMm[low])) return false;
    return !this.jumps(low, records.rate(low, top));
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

/** The error since it last fell back. With its sign reversed, a loop does not swing, but goes off to one side. */
class Rise {
  /** Input. */
  valueMm = 0;
  private side = 0;
  private readonly records = new Records();
  /** At each record, toward the side of the error. */
  private readonly planMm = new Float64Array(MOST_RECORDS);
  private readonly commandMm = new Float64Array(MOST_RECORDS);
  private readonly screwErrorMm = new Float64Array(MOST_RECORDS);
  private readonly floorMm: number;

  constructor(floorMm: number) {
    this.floorMm = floorMm;
  }

  get startCommandMm(): number {
    return this.side * this.commandMm[0];
  }

  /** True at a record. */
  update(now: Sample): boolean {
    const { records, valueMm } = this;
    if (records.top >= 0 && valueMm * this.side < 0.7 * records.sizeMm[records.top]) records.top = -1;
    const leastMm = records.top < 0 ? this.floorMm : RECORD_RATIO * records.sizeMm[records.top];
    if (!(Math.abs(valueMm) > leastMm) || records.top === MOST_RECORDS - 1) return false;
    const top = ++records.top;
    const side = (this.side = valueMm > 0 ? 1 : -1);
    records.sizeMm[top] = side * valueMm;
    records.clock[top] = now.seconds;
    this.planMm[top] = side * now.planMm;
    this.commandMm[top] = side * now.commandMm;
    this.screwErrorMm[top] = side * now.screwErrorMm;
    return true;
  }

  /** The error has grown exponentially and in step with the command, and nothing else accounts for it. */
  feedsItself(spanRatio: number): boolean {
    const { planMm, commandMm, screwErrorMm } = this;
    const { top, sizeMm, clock } = this.records;
    const low = this.records.exponentialSince(spanRatio);
    if (low < 0) return false;
    const middle = (low + top) >> 1;
    const early = (commandMm[middle] - commandMm[low]) / (sizeMm[middle] - sizeMm[low]);
    const late = (commandMm[top] - commandMm[middle]) / (sizeMm[top] - sizeMm[middle]);
    if (!(late > 0.25 && late < 5 && late > 0.6 * early && late < 2 * early)) return false;

    // A jam holds the screw back. Lost motion or a frozen laser leaves the tool behind a plan that gathers speed.
    const grownMm = sizeMm[top] - sizeMm[low];
    const firstMmPerS = (planMm[low + 1] - planMm[low]) / (clock[low + 1] - clock[low]);
    const gatheredMm = planMm[top] - planMm[low] - firstMmPerS * (clock[top] - clock[low]);
    return screwErrorMm[top] - screwErrorMm[low] < grownMm / 2 && gatheredMm < grownMm / 5 && gatheredMm > -3 * grownMm;
  }
}
