// The ticks of the plan that are on their way: computed, then fitted and sent, then run and reported.
import type { IrRecord } from "../../../lang/ir.js";

/**
 * Where each X, Y, Z vector starts in a tick's row. The first three are the set points of each role;
 * `plan` is where the tool is wanted, and `spline` is what the controller will make of the laser's set point.
 * With no laser, the screw's set point stands in that column too.
 */
export const COLUMN = { sensor: 0, coarse: 3, piezo: 6, plan: 9, spline: 12 };
export const ROW_LENGTH = 15;

/** A record that is not a move, and the tick after which it takes effect. */
export interface TimedRecord {
  tick: number;
  record: IrRecord;
}

/** A ring that grows until it holds all the ticks that are still needed. Tick 0 is the machine at its start. */
export class Trajectory {
  last = 0;
  /** Ticks before this one may be overwritten. */
  needed = 0;
  private rows = new Float64Array(1024 * ROW_LENGTH);
  private records = new Array<IrRecord | undefined>(1024);

  append(row: Float64Array, record: IrRecord | undefined): void {
    if (this.last + 1 - this.needed === this.records.length) this.grow();
    const slot = ++this.last % this.records.length;
    this.rows.set(row, slot * ROW_LENGTH);
    this.records[slot] = record;
  }

  /** After the last tick, the machine stays as it is. */
  get(tick: number, column: number): number {
    return this.rows[(Math.min(tick, this.last) % this.records.length) * ROW_LENGTH + column];
  }

  set(tick: number, column: number, value: number): void {
    this.rows[(tick % this.records.length) * ROW_LENGTH + column] = value;
  }

  /** The move, dwell or wait that the tick belongs to. */
  recordAt(tick: number): IrRecord | undefined {
    return this.records[tick % this.records.length];
  }

  /** With a second copy after the first, every tick is found again under the doubled modulus. */
  private grow(): void {
    const rows = new Float64Array(2 * this.rows.length);
    rows.set(this.rows);
    rows.set(this.rows, this.rows.length);
    this.rows = rows;
    this.records = this.records.concat(this.records);
  }
}
