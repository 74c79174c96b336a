import { concerns, type IrRecord } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { Compensation } from "../compensation/compensation.js";
import type { Activity } from "../planner/planner.js";
import type { Command, Quadrature, Sensors } from "../rig.js";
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
  /** The laser cannot be trusted: the piezos stay as they are, and the screws follow the plan alone. */
  ignoresLaser = false;
  /** What the axes were last told of. Undefined has them told again. */
  private phase: Activity | undefined = undefined;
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
    this.phase = undefined;
  }

  ignoreLaser(ignores: boolean): void {
    this.ignoresLaser = ignores;
    this.phase = undefined;
  }

  /** The command for the timeline's present tick. */
  command(command: Command): void {
    const { axes, timeline, couplings } = this;
    const { coarseMm, piezoVolts } = command;
    const phase = timeline.phaseAt(timeline.now + this.machine.delayTicks);
    if (phase !== this.phase) {
      this.phase = phase;
      for (const axis of axes) axis.allow(phase, this.ignoresLaser);
    }
    if (this.compensation.offsetsScrews === true) this.readMaps();
    for (let i = 0; i < axes.length; i++) axes[i].update();
    for (let i = 0; i < couplings.length; i++) {
      const { from, to, share } = couplings[i];
      if (to.piezoWorks && !from.piezo.saturated) to.piezo.stepMm -= share * from.ownStepMm;
    }
    for (let i = 0; i < axes.length; i++) {
      const axis = axes[i];
      axis.drive();
      coarseMm[i] = axis.screw.setPointMm;
      piezoVolts[i] = axis.piezo.volts;
    }
  }

  /** Takes the readings of the timeline's present tick. */
  read(sensors: Sensors, quadrature: Quadrature | undefined): void {
    const { axes, measuredMm } = this;
    try {
      this.compensation.measure(sensors, quadrature, measuredMm);
    } finally {
      for (let i = 0; i < axes.length; i++) axes[i].read(sensors.encoderMm, i, measuredMm);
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
    const slot = timeline.actingSlot;
    for (let i = 0; i < axes.length; i++) {
      const { index } = machine.axes[i];
      this.pathMm[index] = timeline.screwPathMm[slot + index];
      this.directions[index] = axes[i].mapDirection;
    }
    this.compensation.screwOffsets(this.pathMm, this.directions, this.mapsMm);
    for (let i = 0; i < axes.length; i++) axes[i].mapMm = this.mapsMm[machine.axes[i].index];
  }
}
