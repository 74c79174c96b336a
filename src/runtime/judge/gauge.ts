import type { Axis, IrRecord, RecordOf } from "../../lang/ir.js";
import type { ExpectationResult, RunResult } from "../result.js";
import type { Observer } from "../tick.js";

export type Metric = RecordOf<"expect">["metric"];

/** Measures something about a run, for `expect` and for the result. A section starts at each `mark` record. */
export interface Gauge extends Observer {
  /** For each metric that it knows: the worst of the axes, in the unit of the `expect`'s limit, or NaN for no data. */
  readonly metrics: Partial<Record<Metric, (axes: Axis[]) => number>>;
  /** Its part of the result. */
  summary?(): Partial<RunResult>;
}

export type SourceLine = Pick<ExpectationResult, "line" | "file">;

/** With no record, it is line 0. */
export function sourceLineOf(record: Pick<IrRecord, "sourceLine" | "sourceFile"> | undefined): SourceLine {
  const line = record?.sourceLine ?? 0;
  return record?.sourceFile === undefined ? { line } : { line, file: record.sourceFile };
}
