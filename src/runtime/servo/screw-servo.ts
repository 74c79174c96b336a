import type { AxisSpec, Machine } from "../../machine/machine.js";
import { clamp } from "./clamp.js";
import { DriveFeedforward } from "./drive-feedforward.js";
import { DriveInverse } from "./drive-inverse.js";
import { FineLoop } from "./fine-loop.js";

/** A drive's lag is learned at this rate, and only above this speed, where friction no longer explains its error. */
const LAG_LEARNING_PER_S = 40;
const LAG_LEARNING_MM_PER_S = 1;
const MOST_LAG_SECONDS = 0.03;

/** Makes the set point that takes the motor where it is wanted, and estimates how far it will fall short. */
export class ScrewServo {
  /** Inputs: the wanted travel in this period, and the last reading. */
  stepMm = 0;
  encoderMm = 0;
  /** Input: a test signal, added to the set point. */
  testMm = 0;
  /** Where the motor is wanted once this period's command has acted. */
  wantedMm = 0;
  /** Output: for the drive, and always within the travel. */
  setPointMm = 0;
  /** Output: wanted less actual at the last reading, smoothed, and its change in a period. */
  shortfallMm = 0;
  shortfallStepMm = 0;
  /** Output: what that estimate did not expect of the last reading. */
  innovationMm = 0;
  private lagTicks = 0;
  private outerMm = 0;
  private outer: FineLoop | undefined;
  /** The `wantedMm` of the commands whose effect has not been read yet. */
  private readonly sentMm: Float64Array;
  private oldestSent = 0;
  readonly feedforward: DriveFeedforward | DriveInverse;
  private readonly axis: AxisSpec;
  private readonly periodSeconds: number;
  readonly countMm: number;
  private readonly leastLagTicks: number;
  private readonly mostLagTicks: number;
  private estimateShare = 0;

  constructor(axis: AxisSpec, { periodSeconds, delayTicks }: Machine) {
    this.axis = axis;
    this.periodSeconds = periodSeconds;
    this.countMm = axis.screw.leadMm / axis.screw.countsPerTurn;
    this.mostLagTicks = MOST_LAG_SECONDS / periodSeconds;
    const { drive, driveHz } = axis.screw;
    const inverse = drive && new DriveInverse(drive, driveHz, periodSeconds);
    this.feedforward = inverse ?? new DriveFeedforward(axis.screw, periodSeconds);
    this.leastLagTicks = inverse ? Math.min(0, -inverse.lagTicks) : 0;
    this.sentMm = new Float64Array(delayTicks + 1);
    this.tune(axis);
  }

  tune({ coarseGains: gains, handover }: Pick<AxisSpec, "coarseGains" | "handover">): void {
    this.estimateShare = -Math.expm1(-2 * Math.PI * handover.encoderHz * this.periodSeconds);
    if (this.outer) this.outer.gains = gains;
    else if (gains.kp + gains.ki + gains.kd > 0) this.outer = new FineLoop(gains, this.periodSeconds);
  }

  openOuterLoop(): void {
    this.outer = undefined;
    this.outerMm = 0;
  }

  update(): void {
    const { stepMm, periodSeconds, sentMm, estimateShare, outer, axis, feedforward } = this;
    const errorMm = sentMm[this.oldestSent] - this.encoderMm;
    sentMm[this.oldestSent] = this.wantedMm += stepMm;
    if (++this.oldestSent === sentMm.length) this.oldestSent = 0;

    // A critically damped alpha-beta filter.
    const innovationMm = (this.innovationMm = errorMm - this.shortfallMm - this.shortfallStepMm);
    this.shortfallMm += this.shortfallStepMm + estimateShare * (2 - estimateShare) * innovationMm;
    this.shortfallStepMm += estimateShare * estimateShare * innovationMm;

    // A drive without velocity feedforward trails by a fixed time, which could exceed the piezo's whole stroke.
    const slowStepMm = LAG_LEARNING_MM_PER_S * periodSeconds;
    const lagTicks =
      this.lagTicks +
      (LAG_LEARNING_PER_S * periodSeconds * errorMm * stepMm) / (stepMm * stepMm + slowStepMm * slowStepMm);
    this.lagTicks = clamp(lagTicks, this.leastLagTicks, this.mostLagTicks);

    feedforward.stepMm = stepMm;
    feedforward.update();

    if (outer) {
      // Chasing the last count would only make the motor hunt.
      outer.errorMm = Math.abs(errorMm) > this.countMm ? errorMm : 0;
      outer.update();
      this.outerMm = clamp(this.outerMm + outer.stepMm, -axis.followingErrorMm, axis.followingErrorMm);
    }
    const setPointMm = this.wantedMm + this.lagTicks * stepMm + feedforward.leadMm + this.outerMm + this.testMm;
    this.setPointMm = clamp(setPointMm, axis.minMm, axis.maxMm);
  }
}
