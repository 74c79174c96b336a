import { InputError } from "../../lang/diagnostic.js";
import type { IrRecord } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { Fault } from "../../runtime/fault.js";
import { MEAN, WindowMeans } from "../../runtime/outputs/means.js";
import type { Window } from "../../runtime/outputs/windows.js";
import { scanGeometry } from "../../runtime/scan/geometry.js";
import type { Tables } from "../../runtime/tables.js";
import type { Observer, Tick } from "../../runtime/tick.js";
import { type Column, PLACE_COLUMNS, valueColumns } from "./columns.js";
import type { CapturedScan } from "./nexus-file.js";
import type { PlainFile } from "./plain-file.js";

/** Writes a row for each window as it closes. A row that cannot be written is a fault, which stops the run. */
export class Capture implements Observer {
  readonly means = new WindowMeans((window, means) => this.add(window, means));
  readonly scans = new Map<number, CapturedScan>();
  pulses = 0;
  /** Which inputs the rig has, and whether it knows the true position, shows in its first tick. */
  columns: Column[] | undefined;
  private trains = 0;
  private failed = false;
  /** Where each column's value is among the means. */
  private sources: number[] = [];
  private cells = new Float64Array(0);
  private readonly file: PlainFile;
  private readonly machine: Machine;
  private readonly tables: Tables;

  constructor(file: PlainFile, machine: Machine, tables: Tables) {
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
      throw new Fault("capture-failed", `${error.message} ${this.whatIsKept()}`);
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

  private add({ record, point, row, column }: Window, means: Float64Array): void {
    if (!this.columns) this.head();
    const { cells, sources } = this;
    const scan = record?.op === "scan" ? this.scans.get(record.number) : undefined;
    if (!scan && (point === 0 || this.trains === 0)) this.trains++;
    // Scans count up from 0, and trains of pulses down from −1.
    cells[0] = scan ? scan.record.number : -this.trains;
    cells[1] = point;
    cells[2] = row;
    cells[3] = column;
    for (let i = 0; i < sources.length; i++) cells[PLACE_COLUMNS.length + i] = means[sources[i]];
    this.file.add(cells);
    if (scan) scan.captured++;
    else this.pulses++;
  }

  private whatIsKept(): string {
    const [scan, point] = this.cells;
    const lost = scan >= 0 && this.scans.size > 0 ? ` The first that it lacks is point ${point} of scan ${scan}.` : "";
    return `It holds ${this.file.rows} whole rows.${lost}`;
  }
}
