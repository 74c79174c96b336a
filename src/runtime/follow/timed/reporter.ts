// Tells the observer of samples and records in the program's order, and keeps from it any `expect` that lacks its data.
import { isMotion } from "../../../lang/ir.js";
import type { Poll } from "../../device.js";
import { Fault } from "../../fault.js";
import type { Run } from "../../run.js";
import type { Tick } from "../../tick.js";
import { judgedAxes } from "./gather-plan.js";
import { COLUMN, type TimedRecord, type Trajectory } from "./trajectory.js";

export const ALL_AXES = 0b111;
/** Samples are told at least this far apart, so that the trace's time always rises. */
const LEAST_STEP_SECONDS = 1e-5;

/** A reading, and the tick of the trajectory that it was taken at. */
export interface LocatedPoll extends Pick<Poll, "seconds" | "errorMm" | "screwMm" | "piezoVolts"> {
  tick: number;
  /** Only where the controller has left the trajectory, in an abort. */
  abortedAtMm?: Float64Array;
}

export class PollReporter {
  /** The run is being given up, so an `expect` that lacks its data is left out and is no further fault. */
  abandoning = false;
  /** Records that the machine has passed, but the samples told so far have not. */
  readonly waiting: TimedRecord[] = [];
  /** The last sample that was described. */
  private readonly tick: Tick;
  private readonly run: Run;
  private readonly trajectory: Trajectory;
  private readonly startSeconds: number;
  private reportedSeconds = -Infinity;
  /** The axes of which every sample since the last mark has been told, as bits. */
  private covered = ALL_AXES;

  constructor(run: Run, trajectory: Trajectory, tick: Tick, startSeconds: number) {
    [this.run, this.trajectory, this.tick, this.startSeconds] = [run, trajectory, tick, startSeconds];
  }

  /** The sample as the observer would see it. The result is reused. */
  describe({ seconds, tick: at, errorMm, screwMm, piezoVolts, abortedAtMm }: LocatedPoll): Tick {
    const { tick, trajectory } = this;
    const record = trajectory.recordAt(at);
    tick.seconds = Math.max(0, seconds - this.startSeconds, this.reportedSeconds + LEAST_STEP_SECONDS);
    tick.record = record;
    tick.motion = record && isMotion(record) ? record : undefined;
    tick.coarseMm.set(screwMm);
    tick.piezoVolts.set(piezoVolts);
    for (const { index } of this.run.machine.axes) {
      // The laser's set point is the plan, corrected; so the tool misses the plan by as much as the laser misses that.
      const setPointMm = trajectory.get(at, COLUMN.sensor + index);
      const commandedMm = abortedAtMm?.[index] ?? trajectory.get(at, COLUMN.spline + index);
      const planMm = trajectory.get(at, COLUMN.plan + index);
      tick.measuredMm[index] = planMm + (commandedMm + errorMm[index] - setPointMm);
      tick.referenceMm[index] = abortedAtMm ? planMm + (commandedMm - setPointMm) : planMm;
    }
    return tick;
  }

  /** `whole` holds the axes of which no sample has been missed since the last one told, as bits. */
  report(sample: LocatedPoll, whole: number): void {
    const { waiting } = this;
    this.covered &= whole;
    while (waiting.length > 0 && waiting[0].tick < sample.tick) {
      const due = waiting.shift()!;
      const agoSeconds = (sample.tick - due.tick) * this.run.machine.periodSeconds;
      this.announce(due, sample.seconds - this.startSeconds - agoSeconds, whole);
    }
    const tick = this.describe(sample);
    this.reportedSeconds = tick.seconds;
    this.run.observer.tick(tick);
  }

  /** The batch is over, and the last sample stands for the records that follow it. */
  finishBatch(): void {
    for (const due of this.waiting.splice(0)) this.announce(due, 0, ALL_AXES);
  }

  /** The records that took effect before a stop stay in force in a session. An `expect` among them lacks its data. */
  finishStop(): void {
    for (const due of this.waiting.splice(0)) if (due.record.op !== "expect") this.announce(due, 0, 0);
  }

  private announce({ record }: TimedRecord, seconds: number, whole: number): void {
    if (judgedAxes(record, this.run.machine) & ~this.covered) {
      if (this.abandoning) return;
      const message = "This `expect` cannot be judged: the gather buffer filled before its section ended.";
      const cause = "A feed override or a slow `settle` makes a section longer.";
      throw new Fault("data-missing", `${message} ${cause}`, record);
    }
    if (record.op === "mark") this.covered = whole;
    this.reportedSeconds = Math.max(0, seconds, this.reportedSeconds);
    this.run.observer.record(record, this.reportedSeconds);
  }
}
