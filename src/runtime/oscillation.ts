// Tells a loop that shakes itself from one that is shaken.
//
// Size cannot tell them apart, and neither can the command: in a closed loop it is the same function of the error,
// whatever made the error. What differs is how the motion comes about. An unstable loop multiplies its error by the same
// factor in each swing, whereas the answer to a room, a knock or the plan arrives at once, or ever more slowly.
// docs/servo.md lists the signs that are looked for, and what they cannot tell.
import { formatLength } from "../lang/units.js";
import { Fault } from "./fault.js";
import { type Sample, SHORT_SPAN_RATIO, SPAN_RATIO } from "./oscillation/records.js";
import { Rise } from "./oscillation/rise.js";
import { FEW_SWINGS, Swings } from "./oscillation/swings.js";

/** Shares of the piezo's stroke. Nothing under the floors is looked at, nor under a few counts of the laser. */
const FLOOR_SHARE = 0.0002;
const SCREW_FLOOR_SHARE = 0.002;
const FLOOR_COUNTS = 3.5;
/** Exponential growth is stopped here, and growth of any shape before its next swing passes the ceiling. */
const URGENT_SHARE = 0.015;
const CEILING_SHARE = 0.065;
/** From here on, a runaway is believed after a shorter span of growth. */
const RUNAWAY_SHARE = 0.04;
/** Amplitudes of limit cycles: of a resonance, of a screw, and of a command that goes from end to end. */
const RINGING_SHARE = 0.005;
const HUNTING_SHARE = 0.01;
const RAILS_SHARE = 0.4;

/** Swings after which a motion that has not died down is a limit cycle; ringing must outlast a slow beat. */
const MANY_SWINGS = 24;
const RINGING_SWINGS = 100;
/** Rough friction makes a soft drive swing at random, but not evenly for this long. */
const HUNTING_SECONDS = 0.75;
/** Floors and pumps are taken to shake a stage below this frequency. */
const ROOM_HZ = 250;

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
    if (tool.sizeMm < 4 * this.floorMm) return false;
    return tool.swelled || (tool.builtUp && tool.sizeMm > RINGING_SHARE * strokeMm);
  }

  /** A room does not reach the encoder, so for a screw it is enough that the swings go on. */
  private screwHunts(): boolean {
    const { screw } = this;
    if (this.grows(screw)) return true;
    if (screw.lasting < FEW_SWINGS || screw.sizeMm < Math.max(HUNTING_SHARE * this.strokeMm, 3 * this.screwFloorMm)) {
      return false;
    }
    return screw.lasting >= MANY_SWINGS || screw.lasting > 2 * screw.hertz * HUNTING_SECONDS;
  }

  private grows(swings: Swings): boolean {
    const { strokeMm } = this;
    const nextMm = swings.peakMm * swings.growth;
    if (swings.exponential) {
      if (Math.max(nextMm, swings.driven ? 0 : swings.commandMm) > URGENT_SHARE * strokeMm) return true;
      const levelledOff = Math.min(swings.lasting, swings.swingsSinceRecord) >= MANY_SWINGS;
      if (levelledOff && swings.lastPeakMm > 4 * this.floorMm) return true;
    }
    return swings.growth > 1 && nextMm > CEILING_SHARE * strokeMm && !swings.driven;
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
