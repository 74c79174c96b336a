// From a sample of the plan to the set points of laser, screw and piezo.
import { concerns, type IrRecord } from "../../../lang/ir.js";
import type { AxisSpec, Machine } from "../../../machine/machine.js";
import { Compensation } from "../../compensation/compensation.js";
import type { Climate } from "../../device.js";
import type { Reference } from "../../planner/planner.js";
import type { Sensors } from "../../rig.js";
import { clamp } from "../../servo/clamp.js";
import { PiezoDrive } from "../../servo/piezo-drive.js";
import type { Tables } from "../../tables.js";
import { COLUMN, ROW_LENGTH } from "./trajectory.js";

/** How long an error map's correction takes to change sides when the screw reverses. */
const REVERSAL_SECONDS = 0.02;

/** The piezo's share of one axis's path, and the voltage that should give it. */
interface FineShare {
  axis: AxisSpec;
  offsetMm: number;
  feedforward: boolean;
  drive: PiezoDrive;
  /** The way that the screw last went. */
  way: number;
}

export class SetPoints {
  /** Output, by COLUMN. A piezo's set point is in volts from rest, before the controller's feedback adds to it. */
  readonly row = new Float64Array(ROW_LENGTH);
  readonly compensation: Compensation;
  private readonly machine: Machine;
  private readonly tables: Tables;
  private readonly climate: Climate;
  private readonly sensors: Sensors;
  private readonly shares: FineShare[];
  private readonly directions = new Float64Array(3);
  private readonly rawMm = new Float64Array(3);
  private readonly offsetsMm = new Float64Array(3);

  /** `climate` is read on every tick. */
  constructor(machine: Machine, tables: Tables, climate: Climate) {
    const { length } = machine.axes;
    this.machine = machine;
    this.tables = tables;
    this.climate = climate;
    this.sensors = { laserMm: new Float64Array(length), encoderMm: new Float64Array(length), ...climate };
    this.compensation = new Compensation(machine, tables);
    this.shares = machine.axes.map((axis) => ({
      ...{ axis, offsetMm: 0, feedforward: true, way: 0 },
      drive: new PiezoDrive(axis.piezo, machine.periodSeconds),
    }));
    // The first reading is not blended in, so it is taken before any directive.
    this.compensation.measure(this.sensors, undefined, this.offsetsMm);
  }

  apply(record: IrRecord): void {
    this.compensation.apply(record);
    if (record.op !== "load" && record.op !== "enable" && record.op !== "disable") return;
    for (const share of this.shares.filter(({ axis }) => concerns(record, axis.name))) {
      if (record.op !== "load" && record.feature === "feedforward") share.feedforward = record.op === "enable";
      share.drive.apply(record, this.tables);
    }
  }

  update({ positionMm, mode }: Reference): void {
    const { row, shares, sensors, climate, compensation, rawMm, offsetsMm } = this;
    sensors.airCelsius = climate.airCelsius;
    sensors.airPascals = climate.airPascals;
    sensors.airHumidityPercent = climate.airHumidityPercent;
    sensors.materialCelsius = climate.materialCelsius;
    // The lasers are taken to read what they were last asked to; the controller sees to that.
    for (let slot = 0; slot < shares.length; slot++) sensors.laserMm[slot] = rawMm[shares[slot].axis.index];
    compensation.measure(sensors, undefined, offsetsMm);
    compensation.rawLaser(positionMm, rawMm);

    for (const share of shares) {
      const { index } = share.axis;
      this.divide(share, positionMm[index] - row[COLUMN.plan + index], mode);
    }
    compensation.screwOffsets(positionMm, this.directions, offsetsMm);
    for (const { axis, offsetMm } of shares) {
      const { index } = axis;
      row[COLUMN.plan + index] = positionMm[index];
      row[COLUMN.sensor + index] = rawMm[index];
      row[COLUMN.coarse + index] = clamp(positionMm[index] - offsetMm + offsetsMm[index], axis.minMm, axis.maxMm);
    }
  }

  /** A fine move is the piezo's. The screw takes that offset over as it next travels, too slowly ever to reverse. */
  private divide(share: FineShare, stepMm: number, mode: Reference["mode"]): void {
    const { index, piezo, fineRangeMm } = share.axis;
    const handedOverMm = mode === "coarse" ? 0 : share.offsetMm * Math.min(1, Math.abs(stepMm) / (2 * fineRangeMm));
    const fineStepMm = mode === "fine" ? stepMm : -handedOverMm;
    share.offsetMm += fineStepMm;
    if (mode !== "fine" && stepMm !== 0) share.way = Math.sign(stepMm);
    const turn = (2 * this.machine.periodSeconds) / REVERSAL_SECONDS;
    this.directions[index] += clamp(share.way - this.directions[index], -turn, turn);

    if (!share.feedforward) return;
    share.drive.stepMm = fineStepMm;
    share.drive.update();
    this.row[COLUMN.piezo + index] = share.drive.volts - piezo.restVolts;
  }
}
