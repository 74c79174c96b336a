import type { Axis, IrRecord, RecordOf } from "../../lang/ir.js";
import type { RunResult } from "../result.js";
import type { Observer } from "../tick.js";

export type Metric = RecordOf<"expect">["metric"];

/** Measures something about a run, for `expect` and for the result. A section starts at each `mark` record. */
export interface Gauge extends Observer {
  /** For each metric that it knows: the worst of the axes, in the unit of the `expect`'s limit, or NaN for no data. */
  readonly metrics: Partial<Record<Metric, (axes: Axis[]) => number>>;
  /** Its part of the result. */
  summary?(): Partial<RunResult>;
}

export function placeOf({ sourceLine, sourceFile }: Pick<IrRecord, "sourceLine" | "sourceFile">): {
  line: number;
  file?: string;
} {
  return sourceFile === undefined ? { line: sourceLine } : { line: sourceLine, file: sourceFile };
}
