// In a coupled move the screw need not follow the plan exactly, since the piezo covers the difference. This uses that
// freedom twice.
//
// A screw that starts hard crosses its lost motion and strikes the nut at 100 µm/s or more, a step in speed that no
// feedback can hide. So it crosses at a crawl while the piezo carries the tool, and catches up afterwards. That needs
// no knowledge of where the nut lies, only a bound on the gap.
//
// Catching up is the same thing as taking over the piezo's lasting offset: the screw runs a little faster or slower
// than the plan until the piezo is back at mid-stroke. It never reverses for that, which would open the gap again.
import type { AxisSpec, HandoverSpec } from "../../machine/axis.js";
import { clamp } from "./clamp.js";

/** The true lost motion may be this much more than the nominal. */
const GAP_MARGIN = 1.15;
/** The stated crawl is for a move that goes this far within the preview. It grows as the cube root, like the speed of a jerk. */
const CRAWL_AT_MM = 0.0007;
/** A drive overshoots a step in speed. */
const CRAWL_RISE_SECONDS = 0.0015;
const STOPPED_MM_PER_S = 1e-5;
/** A shorter move is left to the piezo. */
const TWITCH_MM = 0.00025;
/** Shares of the piezo's stroke: the most that a crawl may borrow, and the offset that wakes a resting screw. */
const MOST_BORROWED = 0.3;
const WAKING_OFFSET = 0.1;
const HANDOVER_SECONDS = 0.04;
const MOST_HANDOVER_MM_PER_S = 0.1;
/** At rest the tool must stay within 10 nm, so the screw only creeps, unless the piezo has run out of stroke. */
const CREEP_MM_PER_S = 0.005;

export class Handover {
  /** Inputs: the plan's travel in this period and over the rest of the preview, the encoder, the piezo from rest. */
  planStepMm = 0;
  planAheadMm = 0;
  encoderMm = 0;
  piezoOffsetMm = 0;
  piezoSaturated = false;
  /** Output: the screw's travel in this period. */
  stepMm = 0;
  /** The way that the screw is going, or 0 while it waits. */
  direction = 0;
  private crossing = false;
  private creeping = false;
  private crawlMmPerS = 0;
  private statedCrawlMmPerS = 0;
  /** The screw's extra speed settles on its aim through a double pole here. */
  private catchUpRadPerS = 0;
  /** The plan's travel less the screw's, since the screw last drove the table. */
  private owedMm = 0;
  /** The screw's speed less the plan's, and how fast that changes. */
  private extraMmPerS = 0;
  private extraMmPerS2 = 0;
  private lastPlanMmPerS = 0;
  /** Past these encoder readings the nut is certainly in contact. */
  private contactAboveMm: number;
  private contactBelowMm: number;
  private readonly gapMm: number;
  private readonly strokeMm: number;
  private readonly periodSeconds: number;
  private readonly rateHz: number;

  constructor({ screw, piezo, handover }: AxisSpec, periodSeconds: number) {
    this.gapMm = GAP_MARGIN * screw.lostMotionMm;
    this.contactAboveMm = this.gapMm;
    this.contactBelowMm = -this.gapMm;
    this.strokeMm = piezo.strokeMm;
    this.periodSeconds = periodSeconds;
    this.rateHz = 1 / periodSeconds;
    this.tune(handover);
  }

  tune({ crawlMmPerS, catchUpHz }: HandoverSpec): void {
    this.statedCrawlMmPerS = crawlMmPerS;
    this.catchUpRadPerS = Math.min(2 * Math.PI * catchUpHz, 0.25 / this.periodSeconds);
  }

  /** The screw follows the plan exactly, as it must when the piezo is not there to help. */
  follow(): void {
    this.trackContact();
    this.stepMm = this.planStepMm;
    this.direction = Math.sign(this.planStepMm);
    this.lastPlanMmPerS = this.planStepMm * this.rateHz;
    this.extraMmPerS = this.extraMmPerS2 = this.owedMm = 0;
    this.crossing = this.creeping = false;
  }

  /** The screw is moving, and the table with it. */
  get driving(): boolean {
    return this.direction !== 0 && !this.crossing;
  }

  /** The screw shares the move with the piezo. Unless `mayCreep`, it stays put while the plan does. */
  share(mayCreep: boolean, mayCrawl: boolean): void {
    this.trackContact();
    const planMmPerS = this.planStepMm * this.rateHz;
    if (this.creeping || !(this.planStepMm * this.direction > 0)) this.chooseDirection(mayCreep);
    if (this.crossing) this.crossing = mayCrawl && this.mustCrawlOn();
    if (this.driving) this.catchUp();
    else this.crawl();
    this.lastPlanMmPerS = planMmPerS;
    this.stepMm = (planMmPerS + this.extraMmPerS) * this.periodSeconds;
  }

  private mustCrawlOn(): boolean {
    const gapLeftMm = this.direction > 0 ? this.contactAboveMm - this.encoderMm : this.encoderMm - this.contactBelowMm;
    const catchUpMm = (2 * this.extraMmPerS + this.extraMmPerS2 / this.catchUpRadPerS) / this.catchUpRadPerS;
    return gapLeftMm > 0 && Math.abs(this.owedMm - catchUpMm) < MOST_BORROWED * this.strokeMm;
  }

  /** With no direction, this brings the screw to rest. */
  private crawl(): void {
    const { rateHz, periodSeconds } = this;
    const planMmPerS = this.planStepMm * rateHz;
    const aimMmPerS = this.direction * this.crawlMmPerS;
    const gapMmPerS = (this.stepMm * rateHz - aimMmPerS) / (1 + periodSeconds / CRAWL_RISE_SECONDS);
    this.extraMmPerS = aimMmPerS + (Math.abs(gapMmPerS) > STOPPED_MM_PER_S ? gapMmPerS : 0) - planMmPerS;
    this.extraMmPerS2 = (this.lastPlanMmPerS - planMmPerS) * rateHz;
    this.owedMm -= this.extraMmPerS * periodSeconds;
  }

  /** For a screw that is not already going the plan's way. */
  private chooseDirection(mayCreep: boolean): void {
    const { planStepMm, piezoOffsetMm } = this;
    const wakingMm = WAKING_OFFSET * this.strokeMm;
    if (this.creeping && planStepMm === 0 && mayCreep && piezoOffsetMm * this.direction > wakingMm / 10) return;

    const comingMm = this.owedMm + this.planAheadMm;
    const starts = planStepMm * comingMm > 0 && Math.abs(comingMm) > TWITCH_MM;
    this.creeping = planStepMm === 0 && mayCreep && Math.abs(piezoOffsetMm) > wakingMm;
    this.crossing = starts || (this.creeping && !this.piezoSaturated);
    this.direction = starts ? Math.sign(planStepMm) : this.creeping ? Math.sign(piezoOffsetMm) : 0;
    if (!this.crossing) return;
    const crawlMmPerS = this.statedCrawlMmPerS * Math.cbrt(Math.abs(this.planAheadMm) / CRAWL_AT_MM);
    this.crawlMmPerS = Math.max(CREEP_MM_PER_S, crawlMmPerS);
  }

  private catchUp(): void {
    const { direction, periodSeconds, catchUpRadPerS: pole } = this;
    const planMmPerS = Math.abs(this.planStepMm * this.rateHz);
    // The extra speed dies away with the plan's, so that the screw stops when the plan does.
    const creepMmPerS = this.piezoSaturated ? MOST_HANDOVER_MM_PER_S : CREEP_MM_PER_S;
    const mostMmPerS = this.creeping
      ? creepMmPerS
      : Math.min(planMmPerS / 2, MOST_HANDOVER_MM_PER_S + planMmPerS * 0.05);
    const aimMmPerS = clamp(this.piezoOffsetMm * (1 / HANDOVER_SECONDS), -mostMmPerS, mostMmPerS);
    this.extraMmPerS2 += periodSeconds * pole * (pole * (aimMmPerS - this.extraMmPerS) - 2 * this.extraMmPerS2);
    this.extraMmPerS += periodSeconds * this.extraMmPerS2;
    if (this.extraMmPerS * direction < -planMmPerS) this.extraMmPerS = -direction * planMmPerS;
    this.owedMm = 0;
  }

  private trackContact(): void {
    const { encoderMm, gapMm } = this;
    this.contactAboveMm = clamp(this.contactAboveMm, encoderMm, encoderMm + gapMm);
    this.contactBelowMm = clamp(this.contactBelowMm, encoderMm - gapMm, encoderMm);
  }
}
