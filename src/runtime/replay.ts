// Learned feedforward: a trim of the plan, a sample at a time, that cancels the error which earlier runs repeated.
import type { IrRecord } from "../lang/ir.js";
import { type LearnedTable, tableOf, tablePaths, type Tables } from "./tables.js";

/** A learned table holds the plan's position at every so many samples, to know its own path by. */
export const CHECKPOINT_SAMPLES = 16;
const CHECKPOINT_MM = 1e-9;
export const FADE_SECONDS = 0.01;

/** Whether the plan is where it was when the table was learned. `sample` counts the planner's ticks from 0. */
export function isInStep({ checkpointsMm, trimsMm }: LearnedTable, sample: number, planMm: Float64Array): boolean {
  if (3 * sample >= trimsMm.length) return false;
  if (sample % CHECKPOINT_SAMPLES !== 0) return true;
  const at = (3 * sample) / CHECKPOINT_SAMPLES;
  for (let i = 0; i < 3; i++) if (!(Math.abs(planMm[i] - checkpointsMm[at + i]) <= CHECKPOINT_MM)) return false;
  return true;
}

/** What the operator should know of the tables that were learned on a plan of other timing. */
export function retimingNotes(tables: Tables): string[] {
  const paths = tablePaths(tables);
  return [...tables.values()].flatMap((table, i) => {
    if (table.kind !== "learned" || table.retimedShare === undefined) return [];
    const share = `Only its slowly varying part is applied, and only where the speed is the same: for ${Math.round(100 * table.retimedShare)} % of the time`;
    return `${paths[i]} was learned on a plan with different timing. ${share}. Learn again for its full effect.`;
  });
}

export class Replay {
  /** Output: X, Y and Z. */
  readonly trimMm = new Float64Array(3);
  private table: LearnedTable | undefined;
  private wanted = false;
  /** A hold or a feed override shifts the plan in time, after which the trim would fall in the wrong places. */
  private inStep = true;
  private share = 0;
  private sample = 0;
  private readonly fadeStep: number;
  private readonly tables: Tables;

  constructor(tables: Tables, periodSeconds: number) {
    this.tables = tables;
    this.fadeStep = Math.min(1, periodSeconds / FADE_SECONDS);
  }

  get playing(): boolean {
    return this.wanted && this.inStep;
  }

  /** Each record, as the planner gives it. */
  onRecord(record: IrRecord): void {
    if (record.op === "disable" && record.feature === "learned") this.wanted = false;
    if (record.op !== "load" || record.table !== "learned") return;
    this.table = tableOf(this.tables, "learned", record.path);
    this.wanted = true;
    if (this.sample === 0) this.share = 1;
  }

  /** The planner has given one more sample. */
  advance(planMm: Float64Array): void {
    const { table, trimMm } = this;
    const sample = this.sample++;
    if (!table) return;
    this.inStep &&= isInStep(table, sample, planMm);
    if (!this.playing) {
      this.share = 0;
      return this.wait();
    }
    this.share = Math.min(1, this.share + this.fadeStep);
    for (let i = 0; i < 3; i++) trimMm[i] += this.share * (table.trimsMm[3 * sample + i] - trimMm[i]);
  }

  /** A period has passed without a sample. */
  wait(): void {
    const { trimMm } = this;
    for (let i = 0; i < 3; i++) trimMm[i] = Math.abs(trimMm[i]) > CHECKPOINT_MM ? trimMm[i] * (1 - this.fadeStep) : 0;
  }
}
