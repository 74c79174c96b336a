import type { Job } from "../job.js";
import { Capture } from "../report/capture/capture.js";
import { type CaptureColumn, PLACE_COLUMNS } from "../report/capture/columns.js";
import { scanGeometry } from "../runtime/scan/geometry.js";
import type { Observer } from "../runtime/tick.js";
import type { Listeners } from "./listeners.js";
import type { ScanPoint } from "./types.js";

/** Tells of each scan as it begins, and of the rows that `--capture` would write, which are also `kept` if that is given. */
export function scanPoints({ machine, tables, uses }: Job, listeners: Listeners, kept?: ScanPoint[]): Observer[] {
  if (!uses.has("scan") && !uses.has("pulses")) return [];
  let columns: readonly CaptureColumn[] = [];
  const sink = {
    rows: 0,
    head: (named: readonly CaptureColumn[]): void => void (columns = named),
    add(cells: Float64Array): void {
      const [scan, point, row, column] = cells;
      const values = columns.map(({ name }, i) => [name, cells[PLACE_COLUMNS.length + i]] as const);
      const taken = { scan, point, row, column, values: Object.fromEntries(values) };
      kept?.push(taken);
      listeners.emit("point", taken);
      sink.rows++;
    },
  };
  const beginnings: Observer = {
    record(record) {
      if (record.op !== "scan") return;
      const { rows, columns, points } = scanGeometry(record, tables);
      const { number: scan, sourceLine: line, pattern } = record;
      listeners.emit("scan", { scan, line, pattern: pattern.kind, rows, columns, points });
    },
  };
  return [beginnings, new Capture(sink, machine, tables)];
}
