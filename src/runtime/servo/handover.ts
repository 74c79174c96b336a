// In a coupled move the screw need not follow the plan exactly, since the piezo covers the difference. This uses that
// freedom twice.
//
// A screw that starts hard crosses its lost motion and strikes the nut at 100 µm/s or more, a step in speed that no
// feedback can hide. So it crosses at a crawl while the piezo carries the tool, and catches up afterwards. That needs
// no knowledge of where the nut lies, only a bound on the gap. Where the gap has been measured, the screw finds its nut
// while it first rests, and from then on hurries over the part that is certainly free.
//
// Catching up is the same thing as taking over the piezo's lasting offset: the screw runs a little faster or slower
// than the plan until the piezo is back at mid-stroke. It never reverses for that, which would open the gap again.
import type { AxisSpec, HandoverSpec } from "../../machine/axis.js";
import { PREVIEW_SECONDS } from "../timeline.js";
import { clamp } from "./clamp.js";
import { LostMotion, TAKE_UP_SECONDS } from "./lost-motion.js";
import { catchUpRadPerS } from "./tuning.js";

/** The stated crawl is for a move that goes this far within the preview. It grows as the cube root, like the speed of a jerk. */
const CRAWL_AT_MM = 0.0007;
/** A drive overshoots a step in speed. */
const CRAWL_RISE_SECONDS = 0.0015;
/** Over the free part of the gap, the speed is what is left of it times this. With that rise, it does not overshoot. */
const GAP_RATE_PER_S = 160;
/** The plan is about to start once it goes this far within the preview. */
const COMING_MM = 1e-5;
const STOPPED_MM_PER_S = 1e-5;
/** A shorter move is left to the piezo, until a row of them has used most of its range. */
const SHORT_MOVE_MM = 0.00025;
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
  /** Output: the screw's travel in this period. */
  stepMm = 0;
  /** The way that the screw is going, or 0 while it waits. */
  direction = 0;
  private crossing = false;
  private creeping = false;
  /** The screw moves ahead of a plan that still rests. */
  private waiting = false;
  private crawlMmPerS = 0;
  private statedCrawlMmPerS = 0;
  private catchUpRadPerS = 0;
  /** The plan's travel less the screw's, since the screw last drove the table. */
  private behindMm = 0;
  /** The screw's speed less the plan's, and how fast that changes. */
  private extraMmPerS = 0;
  private extraMmPerS2 = 0;
  private lastPlanMmPerS = 0;
  /** The way to the nut while its place is unknown and may be looked for; else 0. */
  private takeUpDirection: number;
  private readonly play: LostMotion;
  private readonly screw: { readonly wantedMm: number };
  private readonly piezo: { readonly saturated: boolean };
  private readonly strokeMm: number;
  private readonly periodSeconds: number;
  private readonly rateHz: number;

  constructor(
    { screw, piezo, handover, minMm, maxMm }: AxisSpec,
    periodSeconds: number,
    screwServo: Handover["screw"],
    piezoDrive: Handover["piezo"],
  ) {
    [this.screw, this.piezo] = [screwServo, piezoDrive];
    this.play = new LostMotion(screw.lostMotionMm, handover.uncertaintyMm);
    this.takeUpDirection = !this.play.measured ? 0 : maxMm >= -minMm ? 1 : -1;
    this.strokeMm = piezo.strokeMm;
    this.periodSeconds = periodSeconds;
    this.rateHz = 1 / periodSeconds;
    this.tune(handover);
  }

  tune(handover: HandoverSpec): void {
    this.statedCrawlMmPerS = handover.crawlMmPerS;
    this.catchUpRadPerS = catchUpRadPerS(handover, this.periodSeconds);
  }

  /** The screw follows the plan exactly, as it must when the piezo is not there to help. */
  follow(): void {
    this.play.track(this.encoderMm);
    this.stepMm = this.planStepMm;
    this.direction = Math.sign(this.planStepMm);
    this.lastPlanMmPerS = this.planStepMm * this.rateHz;
    this.extraMmPerS = this.extraMmPerS2 = this.behindMm = 0;
    this.crossing = this.creeping = this.waiting = false;
  }

  /** The screw is moving, and the table with it. */
  get driving(): boolean {
    return this.direction !== 0 && this.crossing === false;
  }

  /** The screw shares the move with the piezo. Unless `mayCreep`, it stays put while the plan does. */
  share(mayCreep: boolean, mayCrawl: boolean): void {
    this.play.track(this.encoderMm);
    const planMmPerS = this.planStepMm * this.rateHz;
    const goesOn = this.planStepMm * this.direction > 0 && this.creeping === false && this.waiting === false;
    if (!goesOn) this.chooseDirection(mayCreep);
    if (this.crossing === true) this.crossing = mayCrawl && this.mustCrawlOn();
    if (this.driving) this.catchUp();
    else this.crawl();
    this.lastPlanMmPerS = planMmPerS;
    this.stepMm = (planMmPerS + this.extraMmPerS) * this.periodSeconds;
  }

  private mustCrawlOn(): boolean {
    const gapLeftMm =
      this.direction > 0 ? this.play.contactAboveMm - this.encoderMm : this.encoderMm - this.play.contactBelowMm;
    const catchUpMm = (2 * this.extraMmPerS + this.extraMmPerS2 / this.catchUpRadPerS) / this.catchUpRadPerS;
    return gapLeftMm > 0 && Math.abs(this.behindMm - catchUpMm) < MOST_BORROWED * this.strokeMm;
  }

  /** With no direction, this brings the screw to rest. */
  private crawl(): void {
    const { rateHz, periodSeconds } = this;
    const planMmPerS = this.planStepMm * rateHz;
    const aimMmPerS = this.direction * (this.play.measured ? this.gapSpeedMmPerS() : this.crawlMmPerS);
    const gapMmPerS = (this.stepMm * rateHz - aimMmPerS) / (1 + periodSeconds / CRAWL_RISE_SECONDS);
    this.extraMmPerS = aimMmPerS + (Math.abs(gapMmPerS) > STOPPED_MM_PER_S ? gapMmPerS : 0) - planMmPerS;
    this.extraMmPerS2 = (this.lastPlanMmPerS - planMmPerS) * rateHz;
    this.behindMm -= this.extraMmPerS * periodSeconds;
  }

  private gapSpeedMmPerS(): number {
    const { play, encoderMm } = this;
    const { wantedMm } = this.screw;
    const freeMm =
      this.direction > 0
        ? play.freeAboveMm - Math.max(encoderMm, wantedMm)
        : Math.min(encoderMm, wantedMm) - play.freeBelowMm;
    return this.crawlMmPerS + (this.creeping ? 0 : GAP_RATE_PER_S * Math.max(0, freeMm));
  }

  /** While the plan rests: crosses the free part of the gap for a move that is coming, or else finds the nut. */
  private prepare(): void {
    const { play, planAheadMm } = this;
    if (play.found) this.takeUpDirection = 0;
    const coming = Math.abs(planAheadMm) > COMING_MM;
    this.direction = coming ? Math.sign(planAheadMm) : this.takeUpDirection;
    this.crossing = this.waiting = this.direction !== 0;
    this.crawlMmPerS = coming ? 0 : Math.min(this.statedCrawlMmPerS, play.mostMm / TAKE_UP_SECONDS);
  }

  /** For a screw that is not already going the plan's way. */
  private chooseDirection(mayCreep: boolean): void {
    const { planStepMm, piezoOffsetMm } = this;
    const wakingMm = WAKING_OFFSET * this.strokeMm;
    if (this.creeping && planStepMm === 0 && mayCreep && piezoOffsetMm * this.direction > wakingMm / 10) return;

    const comingMm = this.behindMm + this.planAheadMm;
    const piezoIsFull = piezoOffsetMm * Math.sign(planStepMm) > MOST_BORROWED * this.strokeMm;
    const starts = planStepMm * comingMm > 0 && (Math.abs(comingMm) > SHORT_MOVE_MM || piezoIsFull);
    this.creeping = planStepMm === 0 && mayCreep && Math.abs(piezoOffsetMm) > wakingMm;
    this.crossing = starts || (this.creeping && !this.piezo.saturated);
    this.direction = starts ? Math.sign(planStepMm) : this.creeping ? Math.sign(piezoOffsetMm) : 0;
    this.waiting = false;
    if (this.play.measured && planStepMm === 0 && mayCreep && !this.creeping) return this.prepare();
    if (!this.crossing) return;
    const crawlMmPerS = this.statedCrawlMmPerS * Math.cbrt(Math.abs(this.planAheadMm) / CRAWL_AT_MM);
    this.crawlMmPerS = Math.max(CREEP_MM_PER_S, crawlMmPerS, this.play.measured ? this.neededMmPerS() : 0);
  }

  /** The crawl that meets the nut before a start of constant jerk has borrowed half of what it may. */
  private neededMmPerS(): number {
    const { play } = this;
    const unsureMm =
      this.direction > 0 ? play.contactAboveMm - play.freeAboveMm : play.freeBelowMm - play.contactBelowMm;
    return (unsureMm / PREVIEW_SECONDS) * Math.cbrt(Math.abs(this.planAheadMm) / ((MOST_BORROWED / 2) * this.strokeMm));
  }

  private catchUp(): void {
    const { direction, periodSeconds, catchUpRadPerS: pole } = this;
    const planMmPerS = Math.abs(this.planStepMm * this.rateHz);
    // The extra speed dies away with the plan's, so that the screw stops when the plan does.
    let mostMmPerS = Math.min(planMmPerS / 2, MOST_HANDOVER_MM_PER_S + planMmPerS * 0.05);
    if (this.creeping === true) mostMmPerS = this.piezo.saturated ? MOST_HANDOVER_MM_PER_S : CREEP_MM_PER_S;
    const aimMmPerS = clamp(this.piezoOffsetMm * (1 / HANDOVER_SECONDS), -mostMmPerS, mostMmPerS);
    this.extraMmPerS2 += periodSeconds * pole * (pole * (aimMmPerS - this.extraMmPerS) - 2 * this.extraMmPerS2);
    this.extraMmPerS += periodSeconds * this.extraMmPerS2;
    if (this.extraMmPerS * direction < -planMmPerS) this.extraMmPerS = -direction * planMmPerS;
    this.behindMm = 0;
  }
}
