// From a sample of the plan to the set points of laser, screw and piezo.
import { concerns, type IrRecord, type Point } from "../../../lang/ir.js";
import { byAxis } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import { Blend } from "../../compensation/blend.js";
import { Compensation } from "../../compensation/compensation.js";
import type { Climate, Poll } from "../../device.js";
import { IDLE, type Reference } from "../../planner/planner.js";
import { clamp } from "../../servo/clamp.js";
import { PiezoDrive } from "../../servo/piezo-drive.js";
import type { Tables } from "../../tables.js";
import { COLUMN, ROW_LENGTH } from "./trajectory.js";

/** How long an error map's correction takes to change sides when the screw reverses. */
const REVERSAL_SECONDS = 0.02;

/** A machine at rest, anywhere, on which a session goes on. */
export interface RestingState {
  planMm: Point;
  /** The compensations in force, and the climate from which a change of the air is counted. */
  settings?: Iterable<IrRecord>;
  startClimate?: Climate;
  /** The controller's own set points there, from which the new ones have to start. */
  held?: Pick<Poll, "commandedMm" | "screwMm">;
}

export interface SetPoints {
  /** Output, by COLUMN. A piezo's set point is in volts from its start, before the controller's feedback adds to it. */
  row: Float64Array;
  compensation: Compensation;
  /** A change is still on its way in. */
  readonly blending: boolean;
  apply(record: IrRecord): void;
  update(reference: Reference): void;
}

/** `climate` is read on every tick. */
export function createSetPoints(machine: Machine, tables: Tables, climate: Climate, from?: RestingState): SetPoints {
  const { axes, periodSeconds } = machine;
  const [row, directions, rawMm, offsetsMm] = [ROW_LENGTH, 3, 3, 3].map((length) => new Float64Array(length));
  const sensors = {
    laserMm: new Float64Array(axes.length),
    encoderMm: new Float64Array(axes.length),
    ...climate,
    ...from?.startClimate,
  };
  /** The piezo's share of each axis's path, the way that the screw last went, and what gives the voltage. */
  const shares = axes.map((axis) => ({
    axis,
    offsetMm: 0,
    direction: 0,
    sensed: byAxis(machine, "sensor")[axis.index] !== undefined,
    feedforward: true,
    startVolts: axis.piezo.restVolts,
    drive: new PiezoDrive(axis.piezo, periodSeconds),
  }));
  const compensation = new Compensation(machine, tables);
  /** From where the controller was found, to where the path's set points want it. */
  const [easing, easedMm] = [new Blend(periodSeconds), new Float64Array(3)];
  // The first reading is not blended in, so it is taken before any directive.
  compensation.measure(sensors, undefined, offsetsMm);

  /** A fine move is the piezo's. The screw takes that offset over as it next travels, too slowly ever to reverse. */
  function divide(share: (typeof shares)[0], { positionMm, mode }: Reference): void {
    const { index, fineRangeMm } = share.axis;
    const stepMm = positionMm[index] - row[COLUMN.plan + index];
    const handedOverMm = mode === "coarse" ? 0 : share.offsetMm * Math.min(1, Math.abs(stepMm) / (2 * fineRangeMm));
    share.drive.stepMm = mode === "fine" ? stepMm : -handedOverMm;
    share.offsetMm += share.drive.stepMm;
    if (mode !== "fine" && stepMm !== 0) share.direction = Math.sign(stepMm);
    const turn = (2 * periodSeconds) / REVERSAL_SECONDS;
    directions[index] += clamp(share.direction - directions[index], -turn, turn);
    if (!share.feedforward) return;
    share.drive.update();
    row[COLUMN.piezo + index] = share.drive.volts - share.startVolts;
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
    if (easing.active) easing.soften(easedMm.fill(0));
    for (const { axis, offsetMm, sensed } of shares) {
      const { index, minMm, maxMm } = axis;
      const screwMm = positionMm[index] - offsetMm + offsetsMm[index] + (sensed ? 0 : easedMm[index]);
      row[COLUMN.plan + index] = positionMm[index];
      row[COLUMN.coarse + index] = clamp(screwMm, minMm, maxMm);
      row[COLUMN.sensor + index] = sensed ? rawMm[index] + easedMm[index] : row[COLUMN.coarse + index];
    }
  }

  function stand({ planMm: { x, y, z }, settings = [], held }: RestingState): void {
    const reference = { ...IDLE, positionMm: Float64Array.of(x, y, z) };
    row.set(reference.positionMm, COLUMN.plan);
    for (const record of settings) apply(record);
    // They have long been in force, so their blends are run to the end.
    for (const before = row.map(() => NaN); row.some((value, i) => value !== before[i]);) {
      before.set(row);
      update(reference);
    }
    if (!held) return;
    for (const share of shares) takeUp(share, reference.positionMm, held.screwMm[share.axis.index]);
    update(reference);
    easing.hold(held.commandedMm, row.subarray(COLUMN.sensor));
    update(reference);
  }

  /** The screw last went the way that explains its set point best. What is left of the plan is the piezo's share. */
  function takeUp(share: (typeof shares)[0], planMm: Float64Array, screwMm: number): void {
    const { index } = share.axis;
    const leftMm = (direction: number): number => {
      compensation.screwOffsets(planMm, directions.with(index, direction), offsetsMm);
      return planMm[index] + offsetsMm[index] - screwMm;
    };
    directions[index] = share.direction = [0, 1, -1].sort((a, b) => Math.abs(leftMm(a)) - Math.abs(leftMm(b)))[0];
    if (!share.sensed) return;
    share.drive.stepMm = share.offsetMm = leftMm(share.direction);
    share.drive.update();
    share.startVolts = share.drive.volts;
  }

  if (from) stand(from);
  return {
    ...{ row, compensation, apply, update },
    get blending() {
      return compensation.blending || easing.active;
    },
  };
}
