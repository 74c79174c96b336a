// One axis's residual loop: the runtime's own feedback and drive, at the links' rate and with gains fit for their delay.
import { concerns, type IrRecord } from "../../../lang/ir.js";
import { byAxis, type Channel, ROLES } from "../../../machine/devices.js";
import type { AxisSpec, Gains, Machine } from "../../../machine/machine.js";
import { gainCeiling, type SlowLoopSpec } from "../../../machine/slow-loop.js";
import { FineFeedback } from "../../servo/fine-feedback.js";
import { PiezoDrive } from "../../servo/piezo-drive.js";
import { initialTuning, retune, type Tuning } from "../../servo/tuning.js";
import { type Sampling, Supervisor } from "../../supervisor.js";
import type { Tables } from "../../tables.js";

export class AxisLoop {
  readonly spec: AxisSpec;
  readonly index: number;
  readonly coarse: Channel | undefined;
  readonly piezo: Channel | undefined;
  readonly sensor: Channel | undefined;
  readonly drive: PiezoDrive;
  readonly feedback: FineFeedback;
  supervisor: Supervisor;
  tuning: Tuning;
  /** The error at the last command: the mean of the samples since the one before. */
  meanErrorMm = 0;
  /** How far from rest the commands so far should have taken the piezo. */
  expectedMm = 0;
  /** Input: how much further the piezo itself is to carry the tool with the next command. */
  carryMm = 0;
  /** Input: its stage is going to a target by itself, so there is no path for the piezo or the supervisor to hold. */
  unheld = false;
  /** What such a stage leaves is taken up briskly, as after a sequential move. */
  private readonly stepped: boolean;
  private readonly periodSeconds: number;
  private readonly sampling: Sampling;
  private sumMm = 0;
  private samples = 0;

  constructor(
    axis: AxisSpec,
    { periodSeconds, delaySeconds, resolutionMm, sampleHz, targets }: SlowLoopSpec,
    machine: Machine,
  ) {
    this.spec = axis;
    this.index = axis.index;
    [this.coarse, this.piezo, this.sensor] = ROLES.map((role) => byAxis(machine, role)[axis.index]);
    this.stepped = targets.includes(this.coarse!);
    this.periodSeconds = periodSeconds;
    this.drive = new PiezoDrive(axis.piezo, periodSeconds);
    this.feedback = new FineFeedback(axis, { ...machine, periodSeconds });
    this.sampling = { periodSeconds: 1 / sampleHz, resolutionMm, overLinks: true };
    this.supervisor = new Supervisor(axis, this.sampling);
    // Gains that were meant for a servo at kilohertz give way to a plain integrator, which settles soonest here.
    const ceiling = gainCeiling(periodSeconds, delaySeconds);
    const gains = axis.gains.ki > ceiling.ki ? { ...ceiling, kd: 0, kii: 0 } : axis.gains;
    this.tuning = { ...initialTuning(axis), gains };
  }

  /** It has a piezo that answers the error. */
  get corrects(): boolean {
    return this.piezo !== undefined && this.tuning.feedback;
  }

  /** Before the first command, for a piezo that was left away from rest. */
  startAt(volts: number): void {
    const { restVolts, minVolts, maxVolts, strokeMm } = this.spec.piezo;
    if (volts === restVolts) return;
    this.drive.stepMm = this.expectedMm = ((volts - restVolts) * strokeMm) / (maxVolts - minVolts);
    this.drive.update();
    this.supervisor.laserHasCounted();
  }

  /** After a fault. The loop closes again with the next command, without a jump. */
  wake(): void {
    this.supervisor = new Supervisor(this.spec, this.sampling);
    this.supervisor.laserHasCounted();
    this.feedback.open();
    this.sumMm = this.samples = this.carryMm = this.drive.stepMm = 0;
  }

  apply(record: IrRecord, tables: Tables): void {
    if ("axes" in record && !concerns(record, this.spec.name)) return;
    this.drive.apply(record, tables);
    this.tuning = retune(this.tuning, record, this.spec);
  }

  /** Averaging keeps the screw's steps and ringing from aliasing into the loop. */
  take(errorMm: number): void {
    this.sumMm += errorMm;
    this.samples++;
  }

  /** Works out the next voltage. Unless it `works`, the piezo stays as it is. It closes `ownErrorMm` by itself. */
  update(works: boolean, briskly: boolean, delaySeconds: number, ownErrorMm: number): void {
    const { feedback, drive, tuning } = this;
    this.meanErrorMm = this.sumMm / this.samples;
    feedback.errorMm = this.meanErrorMm - ownErrorMm;
    feedback.loop.gains = lowered(tuning.gains, gainCeiling(this.periodSeconds, delaySeconds));
    if (!works || !this.corrects || this.unheld) feedback.open();
    else if (!feedback.closed) feedback.close(briskly || this.stepped);
    if (feedback.closed) feedback.update();
    drive.stepMm = feedback.stepMm + (works && this.piezo && tuning.feedforward ? this.carryMm / drive.gainRatio : 0);
    const { gainRatio, offsetMm } = drive;
    drive.update();
    this.expectedMm += gainRatio * (drive.saturated ? drive.offsetMm - offsetMm : drive.stepMm);
    if (drive.saturated) feedback.loop.saturate();
    this.sumMm = this.samples = this.carryMm = 0;
  }
}

function lowered({ kp, ki, kd, kii }: Gains, most: Gains): Gains {
  const { min } = Math;
  return { kp: min(kp, most.kp), ki: min(ki, most.ki), kd: min(kd, most.kd), kii: min(kii, most.kii) };
}
