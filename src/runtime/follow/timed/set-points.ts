// From a sample of the plan to the set points of laser, screw and piezo.
import { concerns, type IrRecord } from "../../../lang/ir.js";
import { byAxis } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import { Compensation } from "../../compensation/compensation.js";
import type { Climate } from "../../device.js";
import type { Reference } from "../../planner/planner.js";
import { clamp } from "../../servo/clamp.js";
import { PiezoDrive } from "../../servo/piezo-drive.js";
import type { Tables } from "../../tables.js";
import { COLUMN, ROW_LENGTH } from "./trajectory.js";

/** How long an error map's correction takes to change sides when the screw reverses. */
const REVERSAL_SECONDS = 0.02;

export interface SetPoints {
  /** Output, by COLUMN. A piezo's set point is in volts from rest, before the controller's feedback adds to it. */
  row: Float64Array;
  compensation: Compensation;
  apply(record: IrRecord): void;
  update(reference: Reference): void;
}

/** `climate` is read on every tick. */
export function createSetPoints(machine: Machine, tables: Tables, climate: Climate): SetPoints {
  const { axes, periodSeconds } = machine;
  const [row, directions, rawMm, offsetsMm] = [ROW_LENGTH, 3, 3, 3].map((length) => new Float64Array(length));
  const sensors = { laserMm: new Float64Array(axes.length), encoderMm: new Float64Array(axes.length), ...climate };
  /** The piezo's share of each axis's path, the way that the screw last went, and what gives the voltage. */
  const shares = axes.map((axis) => ({
    axis,
    offsetMm: 0,
    way: 0,
    sensed: byAxis(machine, "sensor")[axis.index] !== undefined,
    feedforward: true,
    drive: new PiezoDrive(axis.piezo, periodSeconds),
  }));
  const compensation = new Compensation(machine, tables);
  // The first reading is not blended in, so it is taken before any directive.
  compensation.measure(sensors, undefined, offsetsMm);

  /** A fine move is the piezo's. The screw takes that offset over as it next travels, too slowly ever to reverse. */
  function divide(share: (typeof shares)[0], { positionMm, mode }: Reference): void {
    const { index, piezo, fineRangeMm } = share.axis;
    const stepMm = positionMm[index] - row[COLUMN.plan + index];
    const handedOverMm = mode === "coarse" ? 0 : share.offsetMm * Math.min(1, Math.abs(stepMm) / (2 * fineRangeMm));
    share.drive.stepMm = mode === "fine" ? stepMm : -handedOverMm;
    share.offsetMm += share.drive.stepMm;
    if (mode !== "fine" && stepMm !== 0) share.way = Math.sign(stepMm);
    const turn = (2 * periodSeconds) / REVERSAL_SECONDS;
    directions[index] += clamp(share.way - directions[index], -turn, turn);
    if (!share.feedforward) return;
    share.drive.update();
    row[COLUMN.piezo + index] = share.drive.volts - piezo.restVolts;
  }

  function apply(record: IrRecord): void {
    compensation.apply(record);
    if (record.op !== "load" && record.op !== "enable" && record.op !== "disable") return;
    for (const share of shares.filter(({ axis }) => concerns(record, axis.name))) {
      if (record.op !== "load" && record.feature === "feedforward") share.feedforward = record.op === "enable";
      share.drive.apply(record, tables);
    }
  }

  function update(reference: Reference): void {
    const { positionMm } = reference;
    Object.assign(sensors, climate);
    // The lasers are taken to read what they were last asked to; the controller sees to that.
    for (let slot = 0; slot < axes.length; slot++) sensors.laserMm[slot] = rawMm[axes[slot].index];
    compensation.measure(sensors, undefined, offsetsMm);
    compensation.rawLaser(positionMm, rawMm);
    for (const share of shares) divide(share, reference);
    compensation.screwOffsets(positionMm, directions, offsetsMm);
    for (const { axis, offsetMm, sensed } of shares) {
      const { index, minMm, maxMm } = axis;
      row[COLUMN.plan + index] = positionMm[index];
      row[COLUMN.coarse + index] = clamp(positionMm[index] - offsetMm + offsetsMm[index], minMm, maxMm);
      row[COLUMN.sensor + index] = sensed ? rawMm[index] : row[COLUMN.coarse + index];
    }
  }

  return { row, compensation, apply, update };
}
