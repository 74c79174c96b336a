import { InputError } from "../../lang/diagnostic.js";
import type { IrRecord } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { Fault } from "../../runtime/fault.js";
import { MEAN, WindowMeans } from "../../runtime/outputs/means.js";
import type { Window } from "../../runtime/outputs/windows.js";
import { scanGeometry } from "../../runtime/scan/geometry.js";
import type { Tables } from "../../runtime/tables.js";
import type { Observer, Tick } from "../../runtime/tick.js";
import { counted } from "../wording.js";
import { type CaptureColumn, PLACE_COLUMNS, valueColumns } from "./columns.js";
import type { CapturedScan } from "./nexus-file.js";

/** Where the rows go: a file, or a session's listeners. The cells are reused. */
export interface Rows {
  readonly rows: number;
  head(columns: readonly CaptureColumn[]): void;
  add(cells: Float64Array): void;
}

/** Writes a row for each window as it closes. A row that cannot be written is a fault, which stops the run. */
export class Capture implements Observer {
  readonly means = new WindowMeans((window, means) => this.add(window, means));
  readonly scans = new Map<number, CapturedScan>();
  pulses = 0;
  /** Which inputs the rig has, and whether it knows the true position, shows in its first tick. */
  columns: CaptureColumn[] | undefined;
  /** The point of a scan that was finished, and could not be written. */
  lost: { scan: number; point: number } | undefined;
  private failed = false;
  /** Where each column's value is among the means. */
  private sources: number[] = [];
  private cells = new Float64Array(0);
  private readonly file: Rows;
  private readonly machine: Machine;
  private readonly tables: Tables;

  constructor(file: Rows, machine: Machine, tables: Tables) {
    [this.file, this.machine, this.tables] = [file, machine, tables];
  }

  record(record: IrRecord): void {
    if (record.op !== "scan") return;
    const { rows, columns } = scanGeometry(record, this.tables);
    this.scans.set(record.number, { record, rows, columns, captured: 0 });
  }

  tick(tick: Tick): void {
    if (this.failed) return;
    try {
      this.means.tick(tick);
      if (!this.columns) this.head();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.failed = true;
      const [scan, point] = this.cells;
      if (this.scans.has(scan)) this.lost = { scan, point };
      throw new Fault("capture-failed", `${error.message} It holds ${counted(this.file.rows, "whole row")}.`);
    }
  }

  private head(): void {
    const { inputs, knowsTruth } = this.means;
    const kinds = [MEAN.referenceMm, MEAN.measuredMm, ...(knowsTruth ? [MEAN.trueMm] : [])];
    const positions = this.machine.axes.flatMap(({ index }) => kinds.map((kind) => kind + index));
    this.sources = [MEAN.seconds, ...positions, ...inputs.map((_, i) => MEAN.inputs + i)];
    this.cells = new Float64Array(PLACE_COLUMNS.length + this.sources.length);
    this.columns = valueColumns(this.machine, knowsTruth, inputs);
    this.file.head(this.columns);
  }

  private add({ scan: number, point, row, column }: Window, means: Float64Array): void {
    if (!this.columns) this.head();
    const { cells, sources } = this;
    cells[0] = number;
    cells[1] = point;
    cells[2] = row;
    cells[3] = column;
    for (let i = 0; i < sources.length; i++) cells[PLACE_COLUMNS.length + i] = means[sources[i]];
    this.file.add(cells);
    const scan = this.scans.get(number);
    if (scan) scan.captured++;
    else this.pulses++;
  }
}
