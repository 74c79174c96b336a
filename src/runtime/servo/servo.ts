import { concerns, type IrRecord } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { Compensation } from "../compensation/compensation.js";
import type { Command, Quadrature, Sensors } from "../rig.js";
import { ENCODER_ERROR_RATIO } from "../supervisor.js";
import type { Tables } from "../tables.js";
import type { Timeline } from "../timeline.js";
import { AxisServo } from "./axis-servo.js";
import { retune } from "./tuning.js";

/** The controller of the whole machine. It sees the plan, the sensors and the loaded tables, and nothing else. */
export class Servo {
  /** In the order of the machine's axes. */
  readonly axes: AxisServo[];
  readonly compensation: Compensation;
  /** The corrected laser, as X, Y, Z. */
  readonly measuredMm = new Float64Array(3);
  /** The laser cannot be trusted. */
  ignoresLaser = false;
  private couplings: { from: AxisServo; to: AxisServo; share: number }[];
  private readonly pathMm = new Float64Array(3);
  private readonly directions = new Float64Array(3);
  private readonly mapsMm = new Float64Array(3);
  private readonly machine: Machine;
  private readonly tables: Tables;
  private readonly timeline: Timeline;

  constructor(machine: Machine, tables: Tables, timeline: Timeline) {
    this.machine = machine;
    this.tables = tables;
    this.timeline = timeline;
    this.axes = machine.axes.map((axis) => new AxisServo(axis, machine, timeline));
    this.compensation = new Compensation(machine, tables);
    this.couplings = this.findCouplings();
  }

  apply(record: IrRecord): void {
    this.compensation.apply(record);
    this.axes.forEach((servo, i) => {
      if ("axes" in record && !concerns(record, this.machine.axes[i].name)) return;
      servo.piezo.apply(record, this.tables);
      servo.tune(retune(servo.tuning, record, this.machine.axes[i]));
    });
    this.couplings = this.findCouplings();
  }

  /** The command for the timeline's present tick. */
  command(command: Command): void {
    const { axes } = this;
    if (this.compensation.offsetsScrews) this.readMaps();
    for (let i = 0; i < axes.length; i++) axes[i].update(this.ignoresLaser);
    for (let i = 0; i < this.couplings.length; i++) {
      const { from, to, share } = this.couplings[i];
      if (to.piezoWorks && !from.piezo.saturated) to.piezo.stepMm -= share * from.ownStepMm;
    }
    for (let i = 0; i < axes.length; i++) {
      const axis = axes[i];
      axis.drive();
      command.coarseMm[i] = axis.screw.setPointMm;
      command.piezoVolts[i] = axis.piezo.volts;
    }
  }

  /** Takes the readings of the timeline's present tick. */
  read(sensors: Sensors, quadrature: Quadrature | undefined): void {
    const { axes, timeline, measuredMm } = this;
    const slot = timeline.slot(timeline.now);
    for (let i = 0; i < axes.length; i++) {
      // While the stage stops after an encoder has failed, the drive is taken to be on its path.
      const { wantedMm } = axes[i].screw;
      const believed =
        Math.abs(sensors.encoderMm[i] - wantedMm) <= ENCODER_ERROR_RATIO * this.machine.axes[i].followingErrorMm;
      axes[i].encoderMm = believed ? sensors.encoderMm[i] : wantedMm;
    }
    this.compensation.measure(sensors, quadrature, measuredMm);
    for (let i = 0; i < axes.length; i++) {
      const { index } = this.machine.axes[i];
      const axis = axes[i];
      axis.planMm = timeline.screwPathMm[slot + index] + timeline.piezoPathMm[slot + index];
      axis.errorMm = axis.planMm - measuredMm[index];
    }
  }

  private findCouplings(): Servo["couplings"] {
    return this.axes.flatMap((to) =>
      this.machine.axes.flatMap(({ name }, i) => {
        const share = to.tuning.decoupling[name];
        return share ? [{ from: this.axes[i], to, share }] : [];
      }),
    );
  }

  private readMaps(): void {
    const { axes, timeline, machine } = this;
    const slot = timeline.slot(timeline.now + machine.delayTicks);
    for (let i = 0; i < axes.length; i++) {
      const { index } = machine.axes[i];
      this.pathMm[index] = timeline.screwPathMm[slot + index];
      this.directions[index] = axes[i].mapDirection;
    }
    this.compensation.screwOffsets(this.pathMm, this.directions, this.mapsMm);
    for (let i = 0; i < axes.length; i++) axes[i].mapMm = this.mapsMm[machine.axes[i].index];
  }
}
