// What a calibration found. The terminal and the HTML page show the same figures and tables.
import colors from "picocolors";
import type { ResidualSummary } from "../../calibrate/curves.js";
import { NEGLIGIBLE_MM } from "../../calibrate/significance.js";
import { printable } from "../../lang/render.js";
import { round, significant } from "../../models/digits.js";
import type { Curve } from "../../models/error-map.js";
import type { FigurePage, PageTable } from "../html/figure-page.js";
import type { Scale, PlotSeries } from "../html/plot.js";
import { columns, paragraphs } from "../summary.js";

export interface Findings extends Omit<FigurePage, "subtitle"> {
  /** The same for `--format json`. */
  json: object;
}

export const POSITION_MM: Scale = { label: "Position", unit: "mm", link: "position" };
export const ERROR_NM: Scale = { label: "Error", unit: "nm" };

/** To three significant figures, which is all that a calibration can stand behind. */
export function short(value: number): string {
  return String(significant(value));
}

export function shortLength(lengthMm: number): string {
  const size = Math.abs(lengthMm);
  if (size < 0.9995e-3) return `${short(round(lengthMm * 1e6, 2))} nm`;
  return size < 0.9995 ? `${short(lengthMm * 1e3)} µm` : `${short(lengthMm)} mm`;
}

export function rangeText(fromMm: number, toMm: number): string {
  return `from ${round(fromMm, 6)} to ${round(toMm, 6)} mm`;
}

export function scaled(values: ArrayLike<number>, factor: number): Float64Array {
  return Float64Array.from(values).map((value) => value * factor);
}

export function curveSeries(label: string, { atMm, errorMm }: Curve): PlotSeries {
  return { label, x: atMm, y: scaled(errorMm, 1e6), style: atMm.length > 100 ? undefined : "line-and-points" };
}

/** No table if there was nothing to hold out. */
export function heldOutTable(
  title: string,
  mapped: ResidualSummary | undefined,
  unmapped: ResidualSummary,
): PageTable[] {
  if (!mapped) return [];
  const rows = Object.entries({ map: mapped, "no map": unmapped }).map(([name, { rmsMm, peakMm }]) => ({
    cells: [name, shortLength(rmsMm), shortLength(peakMm)],
  }));
  const note = "Every fifth position is left out of the fit in turn, and is then predicted from the others.";
  return [{ title, columns: ["Prediction", "RMS", "peak"], rows, note }];
}

/** Among a few positions, read once, this is all that tells an error from noise. */
export function heldOutNotice(mapped: ResidualSummary | undefined, unmapped: ResidualSummary): string | undefined {
  if (!mapped || mapped.rmsMm <= unmapped.rmsMm + NEGLIGIBLE_MM) return undefined;
  return "At positions that were held out of the fit, the error is larger with the map than without it. Measure more positions, or more runs.";
}

/** The result has no final line end. */
export function renderFindings(page: FigurePage, color: boolean): string {
  const { bold, dim, yellow } = colors.createColors(color);
  const { title, subtitle, figures = [], tables = [], notices = [] } = page;
  const tableLines = tables.map(({ title, columns: names, rows }) => {
    const cells = [[title, ...names.slice(1)], ...rows.map((row) => row.cells)].map((row) => row.map(printable));
    const alignment = names[0] === "Role" ? "l".repeat(names.length) : "l".padEnd(names.length, "r");
    const [head, ...body] = columns(cells, alignment);
    return [dim(head), ...body];
  });
  const figureRows = figures.map(({ label, value }) => [label, value]);
  return paragraphs([
    [`${bold(title)}: ${printable(subtitle)}`],
    columns(figureRows, "ll"),
    ...tableLines,
    notices.map((notice) => `${yellow("warning")}: ${printable(notice)}`),
  ]);
}
