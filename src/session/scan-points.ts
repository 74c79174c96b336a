import type { Job } from "../job.js";
import { Capture } from "../report/capture/capture.js";
import { type CaptureColumn, PLACE_COLUMNS } from "../report/capture/columns.js";
import { scanGeometry } from "../runtime/scan/geometry.js";
import type { Observer } from "../runtime/tick.js";
import type { ScanPoint, SessionEvents } from "./types.js";

/** Tells of each scan as it begins, and of the rows that `--capture` would write. */
export function scanPoints(
  { machine, tables }: Job,
  onScan: (scan: SessionEvents["scan"]) => void,
  onPoint: (point: ScanPoint) => void,
): Observer[] {
  let columns: readonly CaptureColumn[] = [];
  const sink = {
    rows: 0,
    head: (named: readonly CaptureColumn[]): void => void (columns = named),
    add(cells: Float64Array): void {
      const [scan, point, row, column] = cells;
      const values = columns.map(({ name }, i) => [name, cells[PLACE_COLUMNS.length + i]] as const);
      onPoint({ scan, point, row, column, values: Object.fromEntries(values) });
      sink.rows++;
    },
  };
  const beginnings: Observer = {
    record(record) {
      if (record.op !== "scan") return;
      const { rows, columns, points } = scanGeometry(record, tables);
      onScan({ scan: record.number, line: record.sourceLine, pattern: record.pattern.kind, rows, columns, points });
    },
  };
  return [beginnings, new Capture(sink, machine, tables)];
}
