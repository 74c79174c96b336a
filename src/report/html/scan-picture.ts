// One quantity over one scan, in fixed memory: neighbouring points share a cell, which keeps their least and greatest.
import { AXES } from "../../lang/ir.js";
import type { Scan } from "../../lang/scan.js";
import type { Window } from "../../runtime/outputs/windows.js";
import type { ScanGeometry } from "../../runtime/scan/geometry.js";
import { type ScanAxis, scanAxes } from "../scan-axes.js";
import { extent } from "./packed.js";
import type { Image, Plot } from "./plot.js";
import { middles, strides } from "./thin-image.js";

const MOST_CELLS = 65_536;
const MOST_DOTS = 8192;
/** A smaller picture is scaled in micrometres. */
const SMALL_MM = 1;

export class ScanPicture {
  private readonly record: Scan;
  private readonly geometry: ScanGeometry;
  private readonly axes: ScanAxis[];
  private readonly down: number;
  private readonly across: number;
  private readonly rows: number;
  private readonly columns: number;
  /** For each cell its least value, then its greatest. */
  private readonly bounds: Float64Array;
  /** For dots, the points that had those. */
  private readonly points: Float64Array | undefined;
  private sum = 0;
  private count = 0;

  constructor(record: Scan, geometry: ScanGeometry) {
    [this.record, this.geometry, this.axes] = [record, geometry, scanAxes(record)];
    const { down, across } = strides(geometry.rows, geometry.columns, geometry.rows > 1 ? MOST_CELLS : MOST_DOTS);
    [this.down, this.across] = [down, across];
    [this.rows, this.columns] = [Math.ceil(geometry.rows / down), Math.ceil(geometry.columns / across)];
    this.bounds = new Float64Array(2 * this.rows * this.columns).fill(NaN);
    this.points = this.axes.length === 0 ? this.bounds.slice() : undefined;
  }

  add({ point, row, column }: Window, value: number): void {
    if (!Number.isFinite(value)) return;
    const { bounds, points } = this;
    const at = 2 * (Math.floor(row / this.down) * this.columns + Math.floor(column / this.across));
    if (!(bounds[at] <= value)) bounds[at] = value;
    if (!(bounds[at + 1] >= value)) bounds[at + 1] = value;
    if (points && bounds[at] === value) points[at] = point;
    if (points && bounds[at + 1] === value) points[at + 1] = point;
    this.sum += value;
    this.count++;
  }

  plot(title: string, unit: string, note: string): Plot {
    const { bounds, axes, down, across } = this;
    const cells = (pick: (at: number) => number): Float64Array =>
      new Float64Array(bounds.length / 2).map((_, cell) => pick(2 * cell));
    const mean = this.sum / this.count;
    const kept = cells((at) => (mean - bounds[at] > bounds[at + 1] - mean ? at : at + 1));
    const { x, y, cell, labels } = axes.length === 0 ? this.dots(kept) : this.grid();
    const perMm = [...extent(x), ...extent(y)].some((mm) => Number.isFinite(mm) && Math.abs(mm) >= SMALL_MM) ? 1 : 1e3;
    const scaled = (mm: ArrayLike<number>): Float64Array => Float64Array.from(mm, (one) => one * perMm);
    const [xScale, yScale] = labels.map((label) => ({ label, unit: perMm === 1 ? "mm" : "µm" }));

    if (axes.length > 0 && this.geometry.rows === 1) {
      // A strip's x must rise.
      const rising = (values: Float64Array): Float64Array => (cell.x < 0 ? values.reverse() : values);
      const high = across > 1 ? rising(cells((at) => bounds[at + 1])) : undefined;
      const style = high ? undefined : "line-and-points";
      const series = [
        { label: "Mean", x: rising(scaled(x)), y: rising(cells((at) => bounds[at])), high, style } as const,
      ];
      return { title, note, x: xScale, y: { label: unit ? "Error" : "Reading", unit }, series, half: true };
    }
    const image: Image = {
      grid: axes.length > 0,
      x: scaled(x),
      y: scaled(y),
      values: kept.map((at) => bounds[at]),
      cell: { x: cell.x * perMm, y: cell.y * perMm },
      unit,
      range: this.count > 0 ? extent(bounds) : [0, 0],
    };
    const thinned = down * across > 1 ? " Where points share a cell, it shows the one farthest from the mean." : "";
    const [width, height] = [x, y].map((mm) => extent(mm)[1] - extent(mm)[0]);
    const equalScales = Math.max(width / height, height / width) <= 10;
    return { title, note: note + thinned, x: xScale, y: yScale, series: [], image, equalScales, half: true };
  }

  private grid(): Pick<Image, "x" | "y" | "cell"> & { labels: string[] } {
    const [first, second = first] = this.axes;
    // A side of one point, or of no length, still needs a size to be seen.
    const [xMm, yMm] = [first.pitchMm || second.pitchMm || 1e-3, second.pitchMm || first.pitchMm || 1e-3];
    return {
      x: middles(first.firstMm, xMm, this.across, this.columns),
      y: middles(second.firstMm, yMm, this.down, this.rows),
      cell: { x: xMm * this.across, y: yMm * this.down },
      labels: [first.label, second.label],
    };
  }

  /** In the two axes of the machine along which they spread most. */
  private dots(kept: Float64Array): Pick<Image, "x" | "y" | "cell"> & { labels: string[] } {
    const placeMm = new Float64Array(3);
    const all = AXES.map((_, axis) =>
      kept.map((at) => {
        const point = this.points![at];
        if (Number.isNaN(point)) return NaN;
        this.geometry.place(point, placeMm);
        return placeMm[axis];
      }),
    );
    const spansMm = all.map((mm) => Math.max(0, extent(mm)[1] - extent(mm)[0]));
    const least = spansMm.lastIndexOf(Math.min(...spansMm));
    const [first, second] = [0, 1, 2].filter((axis) => axis !== least);
    const { pattern } = this.record;
    const sizeMm =
      pattern.kind === "spiral"
        ? pattern.spacingMm * Math.sqrt(this.across)
        : Math.max(...spansMm) / Math.max(25, Math.sqrt(kept.length)) || 1e-3;
    return { x: all[first], y: all[second], cell: { x: sizeMm, y: sizeMm }, labels: [AXES[first], AXES[second]] };
  }
}
