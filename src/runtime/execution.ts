// A program on a rig whose fine loop the runtime closes: which record is due, when to wait, and how to stop.
import { setImmediate, setTimeout } from "node:timers/promises";
import type { IrRecord } from "../lang/ir.js";
import type { Attachment } from "./attachment.js";
import { brake } from "./brake.js";
import { Fault } from "./fault.js";
import { Outputs } from "./outputs.js";
import type { Planner } from "./planner/planner-types.js";
import { createPlanner } from "./planner/planner.js";
import { Replay } from "./replay.js";
import type { Rig } from "./rig.js";
import type { Run, TrajectoryRig } from "./run.js";
import { ServoCycle } from "./servo-cycle.js";
import { Settling } from "./settling.js";
import { steering } from "./steer.js";
import { hasTable } from "./tables.js";
import { Timeline } from "./timeline.js";

/** Signals and keys are heard only when the event loop turns, so it does at least this often. */
const TURN_MS = 10;
const BATCH_TICKS = 64;
/** After a stop, time for the drives to come to rest. */
const REST_SECONDS = 0.02;
/** After an oscillation, time for the piezos' last command to arrive and for the ringing to fade, also at rest. */
const CALMING_SECONDS = 0.05;

/** Lets a tick-by-tick rig take whole programs, as one that keeps its own time does. */
export function servoed(rig: Rig, attach: (rig: Rig) => Attachment[]): TrajectoryRig {
  return {
    execute: (run) => new Execution(rig, run, attach(rig)).toEnd().then(() => ({})),
    close: async () => rig.close?.(),
  };
}

class Execution {
  private readonly planner: Planner;
  private readonly timeline: Timeline;
  private readonly cycle: ServoCycle;
  private readonly steer: () => void;
  private readonly rig: Rig;
  private readonly run: Run;
  private readonly attachments: Attachment[];
  private readonly outputs: Outputs;
  private settling: Settling | undefined;
  /** What ends the run, once the stage has stopped. */
  private failure: Error | undefined;
  private stopping = false;
  private calmTick = 0;
  private ended = false;
  /** The stop on the path has failed too. */
  private crippled = false;

  constructor(rig: Rig, run: Run, attachments: Attachment[]) {
    this.rig = rig;
    this.run = run;
    this.attachments = attachments;
    this.outputs = new Outputs(rig);
    this.planner = createPlanner(run.records(), run.machine);
    const replay = hasTable(run.tables, "learned") ? new Replay(run.tables, run.machine.periodSeconds) : undefined;
    this.timeline = new Timeline(this.planner, run.machine, replay);
    this.cycle = new ServoCycle(rig, run, this.timeline, attachments);
    this.steer = steering(this.planner, run.operator);
  }

  async toEnd(): Promise<void> {
    const { operator, machine } = this.run;
    let turnedMs = performance.now();
    let turnedTick = 0;
    this.steer();
    this.timeline.fill();
    while (!this.ended) {
      this.stopping ||= operator.stopping;
      try {
        if (!this.failure) this.steer();
        const waiting = this.batch();
        if (waiting) await waiting;
      } catch (error) {
        this.fail(error);
      }
      const wallMs = performance.now() - turnedMs;
      const machineMs = (this.timeline.now - turnedTick) * machine.periodSeconds * 1000;
      const waitsForOperator = operator.holding && !this.stopping;
      if (wallMs < TURN_MS && !(waitsForOperator && machineMs >= TURN_MS)) continue;
      // A simulator that waits for a person does so in real time, or its trace would fill the disk.
      await (waitsForOperator && machineMs > 2 * wallMs ? setTimeout(machineMs - wallMs) : setImmediate());
      turnedMs = performance.now();
      turnedTick = this.timeline.now;
    }
    if (this.crippled) await brake(this.rig, this.cycle, machine).catch(() => {});
    const stuck = await this.outputs.switchOff();
    if (stuck && this.failure) this.failure.message += ` An output may still be on. ${stuck.message}`;
    this.failure ??= stuck;
    if (this.failure) throw this.failure;
  }

  /** Runs ticks until one has to be waited for. */
  private batch(): Promise<void> | undefined {
    const { timeline, cycle, rig } = this;
    for (let count = 0; count < BATCH_TICKS; count++) {
      for (let record = timeline.takeDue(); record; record = timeline.takeDue()) {
        const output = this.failure ? undefined : this.apply(record);
        if (output) return output;
      }
      if (timeline.barred && !this.waiting && !this.stopping && !this.run.operator.holding) {
        timeline.release();
        continue;
      }
      if (this.stopping ? this.hasStopped() : timeline.finished && !cycle.saturated) {
        this.ended = true;
        return;
      }
      cycle.prepare();
      const exchanged = rig.exchange(cycle.command, cycle.sensors);
      if (exchanged) return Promise.resolve(exchanged).then(() => this.conclude());
      this.conclude();
    }
    return undefined;
  }

  /** The record at the barrier has not done its work yet. */
  private get waiting(): boolean {
    return this.settling !== undefined || this.attachments.some(({ busy }) => busy);
  }

  private conclude(): void {
    const { cycle } = this;
    try {
      cycle.conclude();
    } catch (error) {
      // A stop needs no readings and no observer, so it goes on without those that keep failing.
      if (!this.failure) throw error;
    }
    if (this.settling?.done(cycle.tick, cycle.steady)) this.settling = undefined;
  }

  private apply(record: IrRecord): void | Promise<void> {
    const { machine, observer, operator } = this.run;
    const { cycle, outputs } = this;
    observer.record(record, cycle.tick.seconds);
    cycle.servo.apply(record);
    if (this.stopping) return;
    for (const attachment of this.attachments) attachment.apply(record);
    if (record.op === "settle") this.settling = new Settling(record, machine, cycle.tick.seconds);
    if (record.op === "pause" || record.op === "tool") operator.attend(record);
    if (record.op === "spindle" || record.op === "coolant" || record.op === "tool") return outputs.send(record);
  }

  private hasStopped(): boolean {
    const { timeline } = this;
    if (timeline.now < this.calmTick) return false;
    const planRests = this.planner.held || timeline.barred || timeline.finished;
    return planRests && timeline.now >= timeline.lastMovingTick + REST_SECONDS / this.run.machine.periodSeconds;
  }

  /** Whatever went wrong, the stage decelerates on its path if the rig and the plan still allow it. */
  private fail(error: unknown): void {
    const failure = error instanceof Error ? error : new Error(String(error));
    const first = !this.failure;
    if (first) {
      this.failure = failure;
      if (failure instanceof Fault) failure.record ??= this.cycle.tick.record;
      if (failure instanceof Fault && failure.code === "oscillation") {
        this.cycle.calm();
        this.calmTick = this.timeline.now + CALMING_SECONDS / this.run.machine.periodSeconds;
      }
      this.planner.hold();
      for (const attachment of this.attachments) attachment.halt?.();
    }
    this.crippled = !first && !(failure instanceof Fault);
    this.ended = this.crippled || (failure instanceof Fault && failure.code === "rig-failed");
    this.stopping = this.cycle.servo.blind = true;
    this.settling = undefined;
  }
}
