// Tells a loop that shakes itself from one that is shaken.
//
// Size cannot tell them apart, and neither can the command: in a closed loop it is the same function of the error,
// whatever made the error. What differs is how the motion comes about. An unstable loop multiplies its error by the same
// factor in each swing, whereas the answer to a room, a knock or the plan arrives at once, or ever more slowly. The
// larger the motion, the less proof of that is asked for. docs/servo.md lists the signs, and what they cannot tell.
import { formatLength } from "../lang/units.js";
import { Fault } from "./fault.js";
import { Growth, RECORD_RATIO } from "./oscillation/growth.js";
import { type Step, Swings } from "./oscillation/swings.js";

/** Shares of the piezo's stroke. */
const SHARE = {
  /** Swings are followed from the floor, or from a count and a half of the laser, and judged from the least. */
  floor: 0.0002,
  least: 0.002,
  /** Where each sign stops the run. */
  limitCycle: 0.01,
  exponential: 0.02,
  selfMade: 0.035,
  ceiling: 0.07,
  rails: 0.45,
  /** A slow room takes as large a push of the command, but leaves less error. */
  push: 0.06,
  pushed: 0.005,
};
/** The least factors of growth in the last swing and in this one, and the least push that can make a swing of 1. */
const SURGE = { before: 1.5, now: 2.2, leastPush: 0.4 };
/** Swings after which a motion that has not died down is a limit cycle; ringing must outlast a slow beat. */
const SWINGS = { few: 4, many: 24, ringing: 100 };
/** Rough friction makes a soft drive swing at random, but not evenly for this long. */
const HUNTING_SECONDS = 0.75;
/** It moves a sound drive up to this far, however short the piezo is. */
const ROUGH = { mm: 0.0003, mostShare: 0.03 };
/** For this long after the plan turns round, a screw falls behind as its friction changes sides. That is no growth. */
const REVERSAL_SECONDS = 0.05;
/** A screw's errors shake the table at these multiples of its turning rate, to within this share. */
const TURNS = { harmonics: 4, share: 0.12 };
/** Floors and pumps are taken to swell only below this frequency. */
const ROOM_HZ = 250;

export interface OscillationSetup {
  axis: string;
  /** The piezo's. */
  strokeMm: number;
  /** The screw's. */
  leadMm?: number;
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
  /** Output: the fault was the screw's. */
  screwSwings = false;
  private readonly step: Step = { seconds: 0, planMm: 0, planMmPerS2: 0, commandMm: 0 };
  private readonly last = {
    samples: 0,
    seconds: 0,
    planMm: 0,
    mmPerS: 0,
    mmPerS2: 0,
    direction: 0,
    reversalSeconds: -Infinity,
  };
  private readonly tool: Swings;
  private readonly screw: Swings;
  /** The command's swings from one end of its range to the other. */
  private readonly rails: Swings;
  /** The error since it last fell back, against seconds. */
  private readonly rise = new Growth();
  private readonly axis: string;
  private readonly strokeMm: number;
  private readonly leadMm: number;

  constructor({ axis, strokeMm, leadMm = Infinity, resolutionMm, periodSeconds }: OscillationSetup) {
    this.axis = axis;
    this.strokeMm = strokeMm;
    this.leadMm = leadMm;
    this.stepSeconds = periodSeconds;
    const floorMm = Math.max(SHARE.floor * strokeMm, 1.5 * resolutionMm);
    this.tool = new Swings(floorMm, periodSeconds);
    this.screw = new Swings(Math.max(SHARE.least * strokeMm, 2 * floorMm), periodSeconds, 1.2);
    this.rails = new Swings(SHARE.rails * strokeMm, periodSeconds);
  }

  /** After a fault: how far the command is from the middle of its swings. Held where it is, the tool would go there. */
  get excessMm(): number {
    if (this.rails.count > 1 && !this.rails.driven) return this.commandMm;
    const { count, driven, sizeMm, commandsMm } = this.screwSwings ? this.screw : this.tool;
    if (count === 0 || driven || sizeMm < SHARE.least * this.strokeMm) return 0;
    // In fast growth the last swing is lopsided, so the middle is that of the one before.
    return this.commandMm - (commandsMm[1] + commandsMm[2]) / 2;
  }

  /** Throws a Fault. */
  check(): void {
    const { tool, screw, rails } = this;
    tool.valueMm = this.errorMm;
    screw.valueMm = this.screwErrorMm;
    rails.valueMm = this.commandMm;
    if (tool.active || screw.active || rails.active) this.look();
    else this.last.samples = 0;
  }

  private look(): void {
    const { tool, screw, rails, step } = this;
    this.takeStep();
    const toolIsOff = tool.active && tool.update(step) && tool.sizeMm > SHARE.least * this.strokeMm;
    if (screw.active && screw.update(step) && this.hunts(screw)) throw this.fault(screw);
    if (rails.active && rails.update(step) && rails.count >= SWINGS.few && !rails.driven) throw this.fault(rails);
    if (!toolIsOff) this.rise.top = -1;
    else if (this.runsAway()) throw this.runawayFault();
    else if (this.grows(tool) || this.surges(tool) || this.rings(tool) || this.escalates(tool)) throw this.fault(tool);
  }

  private takeStep(): void {
    const { step, last, stepSeconds, planMm } = this;
    const mmPerS = (planMm - last.planMm) / stepSeconds;
    const mmPerS2 = (mmPerS - last.mmPerS) / stepSeconds;
    step.seconds = stepSeconds;
    step.planMm = Math.abs(planMm - last.planMm);
    // After a quiet spell it takes three samples to know the acceleration.
    step.planMmPerS2 = last.samples++ < 3 ? 0 : Math.abs(mmPerS2 - last.mmPerS2);
    step.commandMm = this.commandMm;
    last.seconds += stepSeconds;
    if (mmPerS * last.direction < 0) last.reversalSeconds = last.seconds;
    if (mmPerS !== 0) last.direction = mmPerS;
    last.planMm = planMm;
    last.mmPerS = mmPerS;
    last.mmPerS2 = mmPerS2;
  }

  /** Four records foretell the next swing. Once growth has proved exponential, it is enough that it levels off. */
  private grows({ growth, count, peakMm, exponentialMm, levelSwings, driven, hertz }: Swings): boolean {
    const { top } = growth;
    if (top < 3) return false;
    const rate = growth.clock[top] < count ? 0 : Math.min(growth.rate(top - 2, top - 1), growth.rate(top - 1, top));
    const nextShare = (peakMm * Math.exp(rate)) / this.strokeMm;
    const provedShare = levelSwings < SWINGS.many ? SHARE.exponential : SHARE.limitCycle;
    if (exponentialMm > 0 && nextShare > provedShare && !this.followsTurns(hertz)) return true;
    return nextShare > SHARE.ceiling && !driven;
  }

  /** As the speed changes, such a harmonic sweeps into a resonance, whose answer swells much as an unstable loop does. */
  private followsTurns(hertz: number): boolean {
    const order = (hertz * this.leadMm) / Math.abs(this.last.mmPerS);
    return Math.abs(order / Math.min(Math.round(order), TURNS.harmonics) - 1) < TURNS.share;
  }

  /** Where a swing is several times the last, there is no time for four. */
  private surges(swings: Swings): boolean {
    const { count, side, peakMm, lastPeakMm, earlierPeakMm, commandsMm } = swings;
    if (peakMm < SURGE.now * lastPeakMm || lastPeakMm < SURGE.before * earlierPeakMm || swings.driven) return false;
    const share = peakMm / this.strokeMm;
    const before = lastPeakMm / earlierPeakMm;
    const now = peakMm / lastPeakMm;
    if (count > 2 && now < before ** 2 && share * Math.min(before, now) > SHARE.ceiling) return true;
    // Two are enough if the command's push in the first can account for the second, as it cannot when a room sets in.
    if (swings !== this.tool || side * (commandsMm[1] - commandsMm[0]) < SURGE.leastPush * peakMm) return false;
    // The command leads the tool, so its push in the second is the third swing, while that can still be prevented.
    const pushShare = (side * (this.commandMm - commandsMm[0])) / this.strokeMm;
    return share > SHARE.selfMade || (pushShare > SHARE.push && share > SHARE.pushed);
  }

  /** When in doubt, stop: a stage that was swinging goes past the ceiling, and clearly not by the plan or the screw. */
  private escalates({ peakMm, lastPeakMm, earlierPeakMm, planAmplitudeMm }: Swings): boolean {
    if (peakMm < SHARE.ceiling * this.strokeMm || earlierPeakMm < SHARE.least * this.strokeMm) return false;
    // An error out of nowhere is a frozen laser's, which has a fault of its own, as a jam has.
    if (peakMm > 8 * lastPeakMm || this.jammed) return false;
    return peakMm > Math.max(RECORD_RATIO * lastPeakMm, RECORD_RATIO * earlierPeakMm, 10 * planAmplitudeMm);
  }

  private get jammed(): boolean {
    return Math.abs(this.screwErrorMm) > Math.abs(this.errorMm) / 2;
  }

  private rings({ swelled, levelSwings, hertz }: Swings): boolean {
    return swelled && levelSwings >= SWINGS.ringing && hertz > ROOM_HZ;
  }

  /** A room does not reach the encoder, so for a screw it is enough that the swings swell, or go on. */
  private hunts(screw: Swings): boolean {
    const roughMm = Math.min(ROUGH.mm, ROUGH.mostShare * this.strokeMm);
    if (screw.sizeMm < Math.max(SHARE.limitCycle * this.strokeMm, roughMm) || screw.driven) return false;
    const { even, swelled } = screw;
    if (this.last.seconds - this.last.reversalSeconds < REVERSAL_SECONDS) screw.forgetGrowth();
    else if (swelled || this.grows(screw) || this.surges(screw)) return true;
    return even.count >= SWINGS.many || (even.count > SWINGS.few && even.seconds > HUNTING_SECONDS);
  }

  /** With its sign reversed, a loop does not swing, but goes off to one side, in step with the command. */
  private runsAway(): boolean {
    const { rise, tool } = this;
    const sizeMm = Math.abs(this.errorMm);
    if (sizeMm < 0.7 * rise.recordMm) rise.top = -1;
    if (!rise.add(sizeMm, this.last.seconds) || sizeMm < SHARE.selfMade * this.strokeMm) return false;
    // Two tones of a room can add up to the same shape for a moment, but not to twice their usual peak.
    if (sizeMm < 2 * Math.max(tool.lastPeakMm, tool.earlierPeakMm) || tool.driven) return false;
    const inStep = tool.side * (this.commandMm - tool.commandsMm[0]) > sizeMm / 4;
    return inStep && !this.jammed && rise.isExponential(1.5);
  }

  private fault(swings: Swings): Fault {
    const { axis } = this;
    const { hertz } = swings;
    const screwSwings = (this.screwSwings = swings === this.screw);
    const cause = screwSwings
      ? "its screw is hunting. Lower the gains of `set pid coarse` or `coarse_pid`, or retune the screw's drive."
      : "the fine loop is unstable on this stage. Run `mprog commission`, or lower its gains; on a rig module or the simulator, " +
        `\`mprog tune --axis ${axis} --measure --propose\` finds gains that suit it.`;
    const { sizeMm } = screwSwings ? this.screw : this.tool;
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
