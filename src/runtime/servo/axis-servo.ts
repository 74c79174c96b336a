// One axis, one tick: the screw's set point, and the piezo's voltage as the sum of three changes:
// feedforward of its own share of the path, feedforward of what the encoder says the screw misses, and feedback.
import { piezoWorksIn } from "../../lang/ir.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import type { Activity } from "../planner/planner.js";
import { ENCODER_ERROR_RATIO } from "../supervisor.js";
import type { Timeline } from "../timeline.js";
import { clamp } from "./clamp.js";
import { EncoderFilter } from "./encoder-filter.js";
import { FineFeedback } from "./fine-feedback.js";
import { FineFeedforward, piezoLagTicks } from "./fine-feedforward.js";
import { Handover } from "./handover.js";
import { PiezoDrive } from "./piezo-drive.js";
import { ScrewServo } from "./screw-servo.js";
import { initialTuning, type Tuning } from "./tuning.js";

/** How long an error map's correction takes to change sides at a reversal of the screw alone. */
const REVERSAL_SECONDS = 0.004;
/** At under this many counts a tick, the motor's own jitter is faster than its travel, and mostly falls in the gap. */
const CONTACT_COUNTS = 0.05;
/** The share of the piezo's stroke that the screw leaves to it while a learned table plays. */
const IGNORED_OFFSET = 0.1;

/** Flags are compared with `true` on the path of every tick, where V8 would otherwise test for each falsy value. */
export class AxisServo {
  /** Inputs, from the last readings: the plan, the plan less the corrected laser, and the encoder. */
  planMm = 0;
  errorMm = 0;
  encoderMm = 0;
  /** Input: the error map's correction to the screw. */
  mapMm = 0;
  /** Input: a test signal, added to the piezo's command. */
  testMm = 0;
  /** Output, for the error map: the way that the screw alone is going, from −1 to +1. */
  mapDirection = 0;
  /** Output: all that the screw has added to the plan for the map. */
  correctionMm = 0;
  /** Outputs, for decoupling: the piezo's step for this axis's own sake, and whether it may take more. */
  ownStepMm = 0;
  piezoWorks = false;
  tuning: Tuning;
  readonly screw: ScrewServo;
  readonly piezo: PiezoDrive;
  readonly feedback: FineFeedback;
  private readonly feedforward: FineFeedforward;
  private readonly handover: Handover;
  private readonly encoderFilter: EncoderFilter | undefined;
  private readonly axis: AxisSpec;
  private readonly timeline: Timeline;
  private readonly delayTicks: number;
  private readonly piezoLagTicks: number;
  private readonly reversalStep: number;
  readonly index: number;
  /** An encoder that is further than this from where its screw was sent has failed. */
  private readonly believedMm: number;
  private mayCreep = false;
  private feedsForward = false;
  private takesTests = false;
  private pathMm = 0;
  private lastTestMm = 0;
  private lastMapMm = 0;
  private lastDirection = 0;
  private mapSettled = true;
  /** The map's corrections that the screw has made for the piezo, which therefore are no miss. */
  private mappedMm = 0;
  /** Where the encoder puts the table, through the nominal lost motion. */
  private tableMm = 0;
  private missedMm = 0;
  /** How far past the end of its travel the screw would be. */
  private heldBackMm = 0;

  constructor(axis: AxisSpec, machine: Machine, timeline: Timeline) {
    this.axis = axis;
    this.index = axis.index;
    this.believedMm = ENCODER_ERROR_RATIO * axis.followingErrorMm;
    this.timeline = timeline;
    this.delayTicks = machine.delayTicks;
    this.piezoLagTicks = piezoLagTicks(axis, machine);
    this.reversalStep = (2 * machine.periodSeconds) / REVERSAL_SECONDS;
    this.screw = new ScrewServo(axis, machine);
    this.piezo = new PiezoDrive(axis.piezo, machine.periodSeconds);
    this.feedback = new FineFeedback(axis, machine);
    this.feedforward = new FineFeedforward(axis, machine, timeline);
    this.handover = new Handover(axis, machine.periodSeconds, this.screw, this.piezo);
    this.encoderFilter = axis.handover.encoderTaps && new EncoderFilter(axis.handover.encoderTaps);
    this.tuning = initialTuning(axis);
    this.feedback.tune(this.tuning);
  }

  tune(tuning: Tuning): void {
    this.feedback.tune(tuning, this.tuning);
    this.screw.tune(tuning);
    this.handover.tune(tuning.handover);
    if (tuning.lead !== this.tuning.lead) this.feedforward.setLead(tuning.lead);
    this.tuning = tuning;
  }

  /** The encoder's, while the motor drives the table. */
  get innovationMm(): number {
    const { handover, screw } = this;
    return handover.driving && Math.abs(screw.stepMm) > CONTACT_COUNTS * screw.countMm ? screw.innovationMm : 0;
  }

  /** Before the piezo is held: takes back what an oscillation has put into the commands. */
  cancelOscillation(excessMm: number, screwSwings: boolean): void {
    this.piezo.stepMm = -excessMm;
    this.piezo.update();
    if (screwSwings) this.screw.openOuterLoop();
  }

  /** The plan has been shifted to where the tool stands, which must not move the screw. */
  shiftPlan(byMm: number): void {
    this.pathMm += byMm;
    this.mappedMm -= byMm;
    this.errorMm += byMm;
  }

  /** Takes the readings of the timeline's present tick: the encoder at this slot, and the corrected laser as X, Y, Z. */
  read(encodersMm: Float64Array, slot: number, measuredMm: Float64Array): void {
    const { timeline, index } = this;
    const encoderMm = encodersMm[slot];
    const { wantedMm } = this.screw;
    // While the stage stops after an encoder has failed, the drive is taken to be on its path.
    this.encoderMm = Math.abs(encoderMm - wantedMm) <= this.believedMm ? encoderMm : wantedMm;
    this.planMm = timeline.screwPathMm[timeline.nowSlot + index] + timeline.piezoPathMm[timeline.nowSlot + index];
    this.errorMm = this.planMm - measuredMm[index];
  }

  /** Only when the mode, the tuning or the trust in the laser has changed, since a tick has no time to work this out. */
  allow({ mode, moving }: Activity, ignoresLaser: boolean): void {
    const { feedback, feedforward } = this.tuning;
    this.piezoWorks = !ignoresLaser && piezoWorksIn(mode, moving);
    this.mayCreep = mode !== "fine" && feedback;
    this.feedsForward = this.piezoWorks && feedforward;
    this.takesTests = !ignoresLaser;
    this.feedback.errorMm = this.errorMm;
    if (!this.piezoWorks || !feedback) this.feedback.open();
    else if (!this.feedback.closed) this.feedback.close(mode === "sequential");
  }

  update(): void {
    const { timeline, piezo, feedback, feedforward, encoderFilter } = this;
    this.moveScrew();
    const missedBeforeMm = this.missedMm;
    this.estimateMissed();
    feedforward.update();

    feedback.errorMm = this.errorMm;
    feedback.resting = timeline.now > timeline.lastMovingTick && this.handover.direction === 0;
    if (feedback.closed === true) feedback.update();

    let stepMm = feedback.stepMm;
    if (this.feedsForward === true) stepMm += feedforward.stepMm + (this.missedMm - missedBeforeMm) / piezo.gainRatio;
    if (encoderFilter !== undefined) {
      encoderFilter.innovationMm = this.feedsForward ? this.innovationMm : 0;
      encoderFilter.update();
      if (this.piezoWorks) stepMm += encoderFilter.stepMm;
    }
    if (this.testMm !== this.lastTestMm) {
      if (this.takesTests) stepMm += this.testMm - this.lastTestMm;
      this.lastTestMm = this.testMm;
    }
    piezo.stepMm = this.ownStepMm = stepMm;
  }

  /** After `update`, and after any decoupling has been added to the piezo's step. */
  drive(): void {
    this.piezo.update();
    if (this.piezo.saturated === true) this.feedback.saturate();
  }

  private moveScrew(): void {
    const { timeline, handover, screw, piezo, index } = this;
    const { screwPathMm, replay } = timeline;
    const pathMm = screwPathMm[timeline.actingSlot + index];
    handover.planStepMm = pathMm - this.pathMm;
    handover.planAheadMm = screwPathMm[timeline.previewSlot + index] - pathMm;
    handover.encoderMm = screw.encoderMm = this.encoderMm;
    handover.piezoOffsetMm = replay !== undefined && replay.playing ? this.repeatableOffsetMm() : piezo.offsetMm;
    this.pathMm = pathMm;

    if (this.piezoWorks === true) handover.share(this.mayCreep, this.feedsForward);
    else handover.follow();
    screw.stepMm = handover.stepMm;
    const keepsDirection = handover.direction === this.mapDirection || handover.direction === 0;
    if (!(keepsDirection && this.mapSettled === true && this.mapMm === this.lastMapMm)) this.addMap();
    if (this.heldBackMm !== 0 || this.nearEnd()) this.keepInTravel(this.piezoWorks);
    screw.update();
  }

  /** Follows the direction that the error map goes by, and adds the change in its correction to the screw's step. */
  private addMap(): void {
    const { handover, piezoWorks } = this;
    // A resting screw that corrects another axis's straightness has its own lost motion to cross.
    const correctingDirection = !piezoWorks && this.mapSettled ? Math.sign(this.mapMm - this.lastMapMm) : 0;
    this.lastDirection = handover.direction || correctingDirection || this.lastDirection;
    const turn = this.lastDirection - this.mapDirection;
    if (turn !== 0) this.mapDirection += clamp(turn, -this.reversalStep, this.reversalStep);

    // While the piezo works, the handover finds the lost motion and a resting screw is left in peace.
    const takesMap = !piezoWorks || (turn === 0 && this.mapSettled && handover.driving);
    const mapStepMm = takesMap ? this.mapMm - this.lastMapMm : 0;
    this.mapSettled = turn === 0;
    this.lastMapMm = this.mapMm;
    this.correctionMm += mapStepMm;
    if (piezoWorks) this.mappedMm += mapStepMm;
    this.screw.stepMm += mapStepMm;
  }

  private nearEnd(): boolean {
    const { screw, handover, axis } = this;
    const reachMm =
      Math.abs(handover.planStepMm + handover.planAheadMm) +
      Math.abs(screw.stepMm) +
      Math.abs(screw.feedforward.inertiaMm);
    return screw.wantedMm + reachMm >= axis.maxMm || screw.wantedMm - reachMm <= axis.minMm;
  }

  /** The screw stops at the end of its travel. The piezo makes up the rest, or else the screw does on its way back. */
  private keepInTravel(piezoWorks: boolean): void {
    const { screw, handover, axis } = this;
    if (piezoWorks) this.heldBackMm = 0;
    if (piezoWorks && handover.driving) this.brakeForEnd();
    const askedMm = screw.wantedMm + screw.stepMm + this.heldBackMm;
    const allowedMm = clamp(askedMm, axis.minMm, axis.maxMm);
    if (allowedMm === askedMm && this.heldBackMm === 0) return;
    this.heldBackMm = askedMm - allowedMm;
    screw.stepMm = allowedMm - screw.wantedMm;
  }

  /** Stopping dead would shake the tool, so a screw that is sure to reach the end spreads its room over the preview. */
  private brakeForEnd(): void {
    const { screw, axis } = this;
    const { direction, planStepMm, planAheadMm, piezoOffsetMm } = this.handover;
    const toEndMm = direction > 0 ? axis.maxMm - screw.wantedMm : screw.wantedMm - axis.minMm;
    // The set point leads the motor until the move has ended, and needs room for that.
    const roomMm = toEndMm - clamp(direction * screw.feedforward.inertiaMm, 0, toEndMm);
    const plannedMm = direction * (planStepMm + planAheadMm);
    if (plannedMm <= roomMm || planStepMm === 0) return;
    // The handover may yet hold it back: it is slower than the plan already, or the piezo is extended the other way.
    const comingMm = plannedMm * Math.min(1, screw.stepMm / planStepMm) + Math.min(0, direction * piezoOffsetMm);
    if (comingMm > roomMm && comingMm > 0) screw.stepMm *= roomMm / comingMm;
  }

  /**
   * The piezo's offset as the plan alone explains it, and of the rest only what is large. This keeps the laser's noise
   * out of the screw's set points, so that the jitter of its counts repeats from run to run and can be learned.
   */
  private repeatableOffsetMm(): number {
    const { timeline, axis } = this;
    const planMm = timeline.positionMm[timeline.slot(timeline.now + this.delayTicks - 1) + axis.index];
    const plannedMm = planMm + this.mappedMm - this.screw.wantedMm;
    const ignoredMm = IGNORED_OFFSET * axis.piezo.strokeMm;
    return clamp(plannedMm, this.piezo.offsetMm - ignoredMm, this.piezo.offsetMm + ignoredMm);
  }

  /** How far the table will be from the screw's share of the path when this period's voltage acts. */
  private estimateMissed(): void {
    const { screw, piezoLagTicks } = this;
    const earlierTicks = this.delayTicks - piezoLagTicks;
    const shortfallMm = screw.shortfallMm + (piezoLagTicks + 1) * screw.shortfallStepMm;
    const motorMm = screw.wantedMm - earlierTicks * screw.stepMm - shortfallMm;
    const halfPlayMm = this.axis.screw.lostMotionMm / 2;
    this.tableMm = clamp(this.tableMm, motorMm - halfPlayMm, motorMm + halfPlayMm);
    this.missedMm = this.pathMm - earlierTicks * this.handover.planStepMm + this.mappedMm - this.tableMm;
  }
}
