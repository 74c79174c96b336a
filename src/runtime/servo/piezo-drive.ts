import type { IrRecord } from "../../lang/ir.js";
import type { Piezo } from "../../machine/machine.js";
import { HysteresisInverse } from "../../models/hysteresis.js";
import { tableOf, type Tables } from "../tables.js";

/** Turning back by less than this is the loop's own noise, which the piezo forgets. */
const REVERSAL_MM = 0.00005;

/** Turns displacement into volts, through the inverse of the hysteresis if a table is loaded, within the limits. */
export class PiezoDrive {
  /** Input: how much further to go in this period. */
  stepMm = 0;
  /** Always within the limits, and never NaN. */
  volts: number;
  /** A limit cut the last step short. */
  saturated = false;
  /** Roughly how far the piezo is from rest. */
  offsetMm = 0;
  /** How far the piezo is expected to go, for each unit of a small step. */
  gainRatio: number;
  private reversalVolts: number;
  private farthestVolts: number;
  private inverse: HysteresisInverse | undefined;
  private readonly piezo: Piezo;
  private readonly periodSeconds: number;
  private readonly voltsPerMm: number;
  private readonly mmPerVolt: number;
  private readonly gainPerVolt: number;

  constructor(piezo: Piezo, periodSeconds: number) {
    this.piezo = piezo;
    this.periodSeconds = periodSeconds;
    this.voltsPerMm = (piezo.maxVolts - piezo.minVolts) / piezo.strokeMm;
    this.mmPerVolt = 1 / this.voltsPerMm;
    // Rayleigh's factor is 2 after a reversal and 4 on the way out from rest.
    this.gainPerVolt = (3 * (1 - piezo.smallSignalRatio)) / (piezo.maxVolts - piezo.minVolts);
    this.volts = this.reversalVolts = this.farthestVolts = piezo.restVolts;
    this.gainRatio = piezo.smallSignalRatio;
  }

  /** Takes any record that concerns the axis. A table takes effect from the present voltage, so nothing moves. */
  apply(record: IrRecord, tables: Tables): void {
    if (record.op === "load" && record.table === "hysteresis") {
      const { model } = tableOf(tables, "hysteresis", record.path);
      this.inverse = new HysteresisInverse(model, this.periodSeconds, this.piezo);
      this.inverse.reset(this.volts);
    } else if (record.op === "disable" && record.feature === "hysteresis") this.inverse = undefined;
    else return;
    this.expectGain();
  }

  update(): void {
    const { inverse, piezo } = this;
    const stepMm = Number.isFinite(this.stepMm) ? this.stepMm : 0;
    if (inverse) this.volts = inverse.volts(inverse.reachedMm + stepMm);
    else this.volts += stepMm * this.voltsPerMm;
    this.saturated = this.volts >= piezo.maxVolts || this.volts <= piezo.minVolts;
    if (this.saturated) this.volts = Math.min(Math.max(this.volts, piezo.minVolts), piezo.maxVolts);
    this.offsetMm = (this.volts - piezo.restVolts) * this.mmPerVolt;

    const onwardVolts = (this.volts - this.farthestVolts) * (this.farthestVolts < this.reversalVolts ? -1 : 1);
    if (onwardVolts < -REVERSAL_MM * this.voltsPerMm) this.reversalVolts = this.farthestVolts;
    else if (onwardVolts < 0) return;
    this.farthestVolts = this.volts;
    this.expectGain();
  }

  /** With no table, Rayleigh's law stands in: the gain is lowest just after a reversal, and rises with the swing since. */
  private expectGain(): void {
    const swingVolts = Math.abs(this.farthestVolts - this.reversalVolts);
    this.gainRatio = this.inverse ? 1 : this.piezo.smallSignalRatio + this.gainPerVolt * swingVolts;
  }
}
