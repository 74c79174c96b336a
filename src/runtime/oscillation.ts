// Tells a loop that shakes itself from one that is shaken.
//
// Size cannot tell them apart, and neither can the command: in a closed loop it is the same function of the error,
// whatever made the error. What differs is how the motion comes about. An unstable loop multiplies its error by the same
// factor in each swing, whereas the answer to a room, a knock or the plan arrives at once, or ever more slowly.
import { formatLength } from "../lang/units.js";
import { Fault } from "./fault.js";

/** Nothing is looked at below this share of the stroke, or below this many counts of the laser. */
const FLOOR_SHARE = 0.001;
const FLOOR_COUNTS = 4;
/** A swing ends when the signal passes this share of its peak on the other side of zero. */
const TURN_SHARE = 0.3;
/** A peak counts as growth when it is this much above the last that did. */
const RECORD_RATIO = 1.2;
/** Growth is exponential if it spans this factor twice, and keeps this share of its rate. A t² keeps 0.63. */
const SPAN_RATIO = 2.5;
const RATE_KEPT = 0.8;
/** Shares of the stroke. Exponential growth is stopped at the first, and any gradual growth at the second. */
const URGENT_SHARE = 0.015;
const CEILING_SHARE = 0.06;
/** Swings after which a motion that has not died down is a limit cycle. */
const LASTING_SWINGS = 8;
const RINGING_SWINGS = 100;
/** Floors and pumps shake a stage below this frequency; above it, a lasting swing is the stage's own ringing. */
const ROOM_HZ = 350;
/** The plan accounts for an error of up to this many times its own amplitude at that frequency. */
const PLAN_GAIN = 3;

/** The samples that set a new high, oldest first. */
class Records {
  count = 0;
  readonly sizeMm = new Float64Array(64);
  readonly seconds = new Float64Array(64);
  /** What the rate of growth is measured against: swings, or seconds. */
  readonly clock = new Float64Array(64);
  /** What else might have caused them. */
  readonly planMm = new Float64Array(64);
  readonly commandMm = new Float64Array(64);
  readonly screwMm = new Float64Array(64);

  /** The latest record that is smaller than record `i` by this factor, or −1. */
  below(i: number, ratio: number): number {
    let j = i - 1;
    while (j >= 0 && this.sizeMm[j] * ratio > this.sizeMm[i]) j--;
    return j;
  }

  /** The record from which the growth up to the latest has been exponential, or −1. */
  exponentialSince(): number {
    const { sizeMm, clock } = this;
    const top = this.count - 1;
    const middle = this.below(top, SPAN_RATIO);
    const low = this.below(middle, SPAN_RATIO);
    if (low < 0) return -1;
    const early = Math.log(sizeMm[middle] / sizeMm[low]) / (clock[middle] - clock[low]);
    const late = Math.log(sizeMm[top] / sizeMm[middle]) / (clock[top] - clock[middle]);
    return late >= RATE_KEPT * early && late * RATE_KEPT <= 2 * early ? low : -1;
  }
}

/** What the detector has made of the present sample, for each signal that it follows. */
interface Moment {
  seconds: number;
  /** The sum of all changes of the plan's acceleration, whatever their signs. */
  planMmPerS2: number;
  commandMm: number;
}

/** An unbroken train of swings of one signal about zero. */
class Swings {
  /** Input. */
  valueMm = 0;
  /** Swings in the train, with the present one. 0 while there is no train. */
  count = 0;
  /** Of the present swing, so far. */
  peakMm = 0;
  /** Of the last whole swing: its peak, its duration, and half the travel of the command. */
  lastPeakMm = 0;
  lastSeconds = 0;
  commandMm = 0;
  /** The amplitude that the plan has had of late at this frequency. */
  planMm = 0;
  /** Whole swings in a row that the plan does not account for, and in which the train has not died down. */
  lasting = 0;
  /** The same, in a row that is also even in size and rhythm. */
  regular = 0;
  /** The train has grown exponentially, and has not died down since. */
  unstable = false;
  readonly records = new Records();
  private side = 0;
  private startSeconds = 0;
  private loudSeconds = 0;
  private startPlanMmPerS2 = 0;
  private lowCommandMm = 0;
  private highCommandMm = 0;
  private faded = 0;
  private lastingMm = 0;
  private lastingSeconds = 0;
  private regularMm = 0;
  private regularSeconds = 0;
  private readonly floorMm: number;
  private readonly periodSeconds: number;

  constructor(floorMm: number, periodSeconds: number) {
    this.floorMm = floorMm;
    this.periodSeconds = periodSeconds;
  }

  /** Over as many swings as are known to belong to the oscillation. */
  get hertz(): number {
    const { records } = this;
    if (this.lasting >= LASTING_SWINGS) return this.lasting / (2 * (this.startSeconds - this.lastingSeconds));
    const top = records.count - 1;
    return top > 0 ? this.hertzBetween(Math.max(0, records.below(top, 2)), top) : 0.5 / this.lastSeconds;
  }

  end(): void {
    this.count = this.lasting = this.regular = this.records.count = 0;
    this.peakMm = this.lastPeakMm = this.lastSeconds = this.planMm = this.commandMm = 0;
    this.unstable = false;
  }

  /** True if there is something new to judge: a swing has ended, or has set a record. */
  update(now: Moment): boolean {
    const sizeMm = Math.abs(this.valueMm);
    if (!(sizeMm > this.floorMm && sizeMm > TURN_SHARE * this.peakMm)) {
      const swingSeconds = Math.max(this.loudSeconds - this.startSeconds, this.lastSeconds, 3 * this.periodSeconds);
      if (this.count > 0 && now.seconds - this.loudSeconds > 3 * swingSeconds) this.end();
      return false;
    }
    const turns = this.count === 0 || this.valueMm * this.side < 0;
    if (turns) this.turn(now);
    this.loudSeconds = now.seconds;
    this.lowCommandMm = Math.min(this.lowCommandMm, now.commandMm);
    this.highCommandMm = Math.max(this.highCommandMm, now.commandMm);
    if (sizeMm <= this.peakMm) return false;
    this.peakMm = sizeMm;
    return this.record() || turns;
  }

  /** It has grown by this factor in several steps, at one frequency. The first record may be from before it began. */
  swelled(ratio: number): boolean {
    const top = this.records.count - 1;
    const low = Math.min(this.records.below(top, ratio), top - 2);
    return low > 0 && this.keepsFrequency(low);
  }

  private turn(now: Moment): void {
    if (this.count > 0) this.conclude(now);
    this.count++;
    this.side = this.valueMm > 0 ? 1 : -1;
    this.peakMm = 0;
    this.startSeconds = now.seconds;
    this.startPlanMmPerS2 = now.planMmPerS2;
    this.lowCommandMm = this.highCommandMm = now.commandMm;
  }

  private conclude(now: Moment): void {
    const { peakMm, records } = this;
    const seconds = now.seconds - this.startSeconds;
    // In half a cycle of amplitude A, the acceleration changes by 2Aω².
    const planMm = ((now.planMmPerS2 - this.startPlanMmPerS2) * seconds * seconds) / (2 * Math.PI * Math.PI);
    this.planMm = Math.max(planMm, 0.7 * this.planMm);
    this.commandMm = (Math.max(this.highCommandMm, now.commandMm) - Math.min(this.lowCommandMm, now.commandMm)) / 2;
    const top = records.count - 1;
    if (top >= 0 && records.clock[top] === this.count) records.planMm[top] = this.planMm;

    // Beats, as between the oscillation and the sampling, fade for a few swings and come back.
    this.faded = top >= 0 && peakMm < 0.6 * records.sizeMm[top] ? this.faded + 1 : 0;
    if (this.faded > 2 * LASTING_SWINGS) {
      records.count = this.lasting = 0;
      this.unstable = false;
    }
    const driven = PLAN_GAIN * this.planMm > peakMm;
    if (driven && this.faded === 0) this.lasting = 0;
    else if (this.lasting++ === 0) this.lastingSeconds = this.startSeconds;

    const cycleSeconds = seconds + this.lastSeconds;
    const cycleMm = peakMm + this.lastPeakMm;
    const even =
      Math.abs(cycleMm - this.regularMm) < 0.15 * this.regularMm &&
      Math.abs(cycleSeconds - this.regularSeconds) < 0.15 * this.regularSeconds + this.periodSeconds;
    if (even && !driven) this.regular++;
    else {
      this.regular = 0;
      this.regularMm = cycleMm;
      this.regularSeconds = cycleSeconds;
    }
    this.lastPeakMm = peakMm;
    this.lastSeconds = seconds;
  }

  private record(): boolean {
    const { records, peakMm } = this;
    let top = records.count - 1;
    if (top < 0 || records.clock[top] !== this.count) {
      if (top >= 0 && (peakMm < RECORD_RATIO * records.sizeMm[top] || top + 1 === records.sizeMm.length)) return false;
      top = records.count++;
    }
    records.sizeMm[top] = peakMm;
    records.seconds[top] = this.startSeconds;
    records.clock[top] = this.count;
    records.planMm[top] = this.planMm;

    const low = records.exponentialSince();
    if (low < 0 || top - low < 3 || !this.keepsFrequency(low)) return true;
    const planGrew = PLAN_GAIN * this.planMm > peakMm && this.planMm > 2 * records.planMm[low];
    if (!planGrew && !this.unstable) {
      this.unstable = true;
      this.lasting = 0;
    }
    return true;
  }

  private keepsFrequency(low: number): boolean {
    const top = this.records.count - 1;
    const middle = (low + top + 1) >> 1;
    const ratio = this.hertzBetween(low, middle) / this.hertzBetween(middle, top);
    return ratio > 0.6 && ratio < 1 / 0.6;
  }

  private hertzBetween(low: number, high: number): number {
    const { clock, seconds } = this.records;
    return (clock[high] - clock[low]) / (2 * (seconds[high] - seconds[low]));
  }
}

export interface OscillationSetup {
  axis: string;
  /** The piezo's. */
  strokeMm: number;
  /** One count of the laser. */
  resolutionMm: number;
  /** The usual time between samples. */
  periodSeconds: number;
}

/** Watches one axis. Set the inputs, then call `check`, for each sample. */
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
  private readonly now: Moment = { seconds: 0, planMmPerS2: 0, commandMm: 0 };
  private readonly tool: Swings;
  private readonly screw: Swings;
  /** Of the error since it last fell back, sample by sample. */
  private readonly rise = new Records();
  private riseSide = 0;
  /** Samples in a row that have been looked at. */
  private samples = 0;
  private lastPlanMm = 0;
  private planMmPerS = 0;
  private planMmPerS2 = 0;
  private readonly floorMm: number;
  private readonly screwFloorMm: number;
  private readonly setup: OscillationSetup;

  constructor(setup: OscillationSetup) {
    const { strokeMm, resolutionMm, periodSeconds } = setup;
    this.setup = setup;
    this.stepSeconds = periodSeconds;
    // A coarse laser on a short stroke must still leave room to see growth.
    const countsMm = Math.min(FLOOR_COUNTS * resolutionMm, Math.max(1.5 * resolutionMm, 0.004 * strokeMm));
    this.floorMm = Math.max(FLOOR_SHARE * strokeMm, countsMm);
    this.screwFloorMm = Math.max(0.004 * strokeMm, this.floorMm);
    this.tool = new Swings(this.floorMm, periodSeconds);
    this.screw = new Swings(this.screwFloorMm, periodSeconds);
  }

  /** Throws a Fault. */
  check(): void {
    if (this.samples > 0 || Math.abs(this.errorMm) > this.floorMm || Math.abs(this.screwErrorMm) > this.screwFloorMm) {
      this.look();
    }
  }

  private look(): void {
    const { tool, screw, now } = this;
    now.seconds += this.stepSeconds;
    now.commandMm = this.commandMm;
    this.followPlan();
    tool.valueMm = this.errorMm;
    screw.valueMm = this.screwErrorMm;
    if (screw.update(now) && this.screwHunts()) throw this.screwFault();
    if (tool.update(now) && this.toolOscillates()) throw this.toolFault();
    if (this.followRise() && this.runsAway()) throw this.runawayFault();
    if (tool.count + screw.count === 0) this.samples = 0;
  }

  private followPlan(): void {
    const mmPerS = (this.planMm - this.lastPlanMm) / this.stepSeconds;
    const mmPerS2 = (mmPerS - this.planMmPerS) / this.stepSeconds;
    if (this.samples < 3) this.samples++;
    else this.now.planMmPerS2 += Math.abs(mmPerS2 - this.planMmPerS2);
    this.lastPlanMm = this.planMm;
    this.planMmPerS = mmPerS;
    this.planMmPerS2 = mmPerS2;
  }

  private grows(swings: Swings): boolean {
    const { strokeMm } = this.setup;
    const { peakMm } = swings;
    if (swings.unstable) {
      if (Math.max(peakMm, swings.commandMm) > URGENT_SHARE * strokeMm) return true;
      if (swings.lasting > 3 * LASTING_SWINGS) return true;
    }
    return peakMm > CEILING_SHARE * strokeMm && peakMm > PLAN_GAIN * swings.planMm && swings.swelled(1.5);
  }

  private toolOscillates(): boolean {
    const { tool } = this;
    const { strokeMm } = this.setup;
    if (this.grows(tool)) return true;
    if (tool.lasting >= LASTING_SWINGS && tool.commandMm > 0.4 * strokeMm) return true;
    if (tool.lasting < RINGING_SWINGS || tool.hertz < ROOM_HZ) return false;
    return tool.lastPeakMm > 0.04 * strokeMm || (tool.lastPeakMm > 4 * this.floorMm && tool.swelled(2.5));
  }

  private screwHunts(): boolean {
    const { screw } = this;
    return this.grows(screw) || (screw.regular >= LASTING_SWINGS && screw.lastPeakMm > 0.02 * this.setup.strokeMm);
  }

  private followRise(): boolean {
    const { rise } = this;
    const sizeMm = Math.abs(this.errorMm);
    if (rise.count > 0 && this.errorMm * this.riseSide < 0.7 * rise.sizeMm[rise.count - 1]) rise.count = 0;
    const top = rise.count;
    if (!(sizeMm > (top > 0 ? RECORD_RATIO * rise.sizeMm[top - 1] : this.floorMm)) || top === rise.sizeMm.length) {
      return false;
    }
    this.riseSide = this.errorMm > 0 ? 1 : -1;
    rise.sizeMm[top] = sizeMm;
    rise.clock[top] = this.now.seconds;
    rise.planMm[top] = this.planMm;
    rise.commandMm[top] = this.commandMm;
    rise.screwMm[top] = this.screwErrorMm;
    rise.count++;
    return sizeMm > URGENT_SHARE * this.setup.strokeMm;
  }

  /** With its sign reversed, a loop does not swing: the error grows exponentially, in step with the command. */
  private runsAway(): boolean {
    const { rise, riseSide } = this;
    const top = rise.count - 1;
    const low = rise.exponentialSince();
    if (low < 0 || top - low < 3) return false;
    const grownMm = rise.sizeMm[top] - rise.sizeMm[low];
    const pushedMm = riseSide * (rise.commandMm[top] - rise.commandMm[low]);
    const heldBackMm = riseSide * (rise.screwMm[top] - rise.screwMm[low]);
    const plannedMm = riseSide * (rise.planMm[top] - rise.planMm[low]);
    // A jam holds the screw back; a frozen laser or a stuck table leaves the tool behind a plan that moves on.
    if (heldBackMm > grownMm / 2) return false;
    const slowestMm = riseSide * (rise.planMm[low + 1] - rise.planMm[low]);
    const gatheredMm =
      plannedMm - (slowestMm * (rise.clock[top] - rise.clock[low])) / (rise.clock[low + 1] - rise.clock[low]);
    return gatheredMm < grownMm / 5 && pushedMm > grownMm / 3 && pushedMm < 10 * grownMm;
  }

  private toolFault(): Fault {
    return this.fault(
      `oscillates ${describe(this.tool)}: the fine loop is unstable on this stage`,
      `Run \`mprog tune --axis ${this.setup.axis} --measure --propose\` on this rig and use its gains, or lower the gains.`,
    );
  }

  private screwFault(): Fault {
    return this.fault(
      `oscillates ${describe(this.screw)}: its screw is hunting`,
      "Lower the gains of `set pid coarse` or `coarse_pid`, or retune the screw's drive.",
    );
  }

  private runawayFault(): Fault {
    return this.fault(
      `runs away without swinging (0 Hz): the piezo's correction has taken it ${formatLength(Math.abs(this.errorMm))} off`,
      "Check that a rising voltage moves the stage toward +, and that the laser counts up that way.",
    );
  }

  private fault(what: string, remedy: string): Fault {
    return new Fault("oscillation", `${this.setup.axis} ${what}. ${remedy}`);
  }
}

function describe({ hertz, peakMm, lastPeakMm }: Swings): string {
  return `at ${Number(hertz.toPrecision(3))} Hz, by ±${formatLength(Math.max(peakMm, lastPeakMm))}`;
}
