// What the parts of a commissioning report share.
import { AXES, type Axis } from "../../lang/ir.js";
import { short } from "../calibration/findings.js";
import type { PageTable } from "../html/figure-page.js";

const NONE = "–";

export const colorOf = (axis: Axis): number => AXES.indexOf(axis);
export const hertzText = (hertz: number): string => `${short(hertz)} Hz`;
export const percent = (ratio: number): string => `${short(100 * ratio)} %`;

/** By each row's name. */
export type RowFormats<T> = Record<string, (it: T) => string | undefined>;

/** A column for each axis, which fits a narrow page. A row that no axis has a value for is left out. */
export function tableByAxis<T extends { axis: Axis }>(
  title: string,
  found: readonly T[],
  rows: RowFormats<T>,
  note?: string,
): PageTable {
  const all = Object.entries(rows).map(([name, cell]) => ({ name, cells: found.map(cell) }));
  return {
    title,
    columns: ["", ...found.map(({ axis }) => axis)],
    rows: all
      .filter(({ cells }) => cells.some(Boolean))
      .map(({ name, cells }) => ({ cells: [name, ...cells.map((cell) => cell ?? NONE)] })),
    note,
  };
}
