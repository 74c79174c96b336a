import { mean } from "../../calibrate/statistics.js";
import type { Image } from "./plot.js";

/** How many rows and columns go to a cell, so that there are at most `mostCells`. The longer side gives way first. */
export function strides(rows: number, columns: number, mostCells: number): { down: number; across: number } {
  let [down, across] = [1, 1];
  while (Math.ceil(rows / down) * Math.ceil(columns / across) > mostCells) {
    if (rows / down > columns / across) down += Math.ceil(down / 16);
    else across += Math.ceil(across / 16);
  }
  return { down, across };
}

/** Of cells that each take `stride` steps of `pitch`. */
export function middles(first: number, pitch: number, stride: number, length: number): number[] {
  return Array.from({ length }, (_, i) => first + pitch * (i * stride + (stride - 1) / 2));
}

/** The image in at most `mostCells`. Of the values that share a cell, it keeps the one farthest from the image's mean. */
export function thinImage(image: Image, mostCells: number): Image {
  const { x, y, values, cell, grid } = image;
  if (values.length <= mostCells) return image;
  const { down, across } = strides(grid ? y.length : 1, x.length, mostCells);
  const [rows, columns] = [grid ? Math.ceil(y.length / down) : 1, Math.ceil(x.length / across)];
  const kept = new Int32Array(rows * columns).fill(-1);
  const level = mean(Float64Array.from(values).filter(Number.isFinite));
  for (let i = 0; i < values.length; i++) {
    const place = Math.floor(i / x.length / down) * columns + Math.floor((i % x.length) / across);
    const isNearer = Math.abs(values[i] - level) <= Math.abs(values[kept[place]] - level);
    if (Number.isFinite(values[i]) && !isNearer) kept[place] = i;
  }
  const pick = (all: ArrayLike<number>): Float64Array => Float64Array.from(kept, (i) => all[i] ?? NaN);
  if (!grid) return { ...image, x: pick(x), y: pick(y), values: pick(values) };
  return {
    ...image,
    x: middles(x[0], cell.x, across, columns),
    y: middles(y[0], cell.y, down, rows),
    values: pick(values),
    cell: { x: cell.x * across, y: cell.y * down },
  };
}
