// Values over a plane, drawn as colour.
import { extent } from "../packed.js";
import type { Image } from "../plot.js";
import { formatValue } from "./axes.js";
import type { PlotArea } from "./draw.js";

/** Steps along the viridis map, whose lightness rises evenly, also for colour-blind readers and in print. */
const COLORS = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];

function colorAt(value: number, [min, max]: Image["range"]): number[] {
  const place = Math.min(Math.max((value - min) / (max - min) || 0, 0), 1) * (COLORS.length - 1);
  const below = Math.min(Math.floor(place), COLORS.length - 2);
  return COLORS[below].map((low, i) => Math.round(low + (place - below) * (COLORS[below + 1][i] - low)));
}

/** From edge to edge of the cells. */
export function span(image: Image, scale: "x" | "y"): [min: number, max: number] {
  const [min, max] = extent(image[scale]);
  const half = Math.abs(image.cell[scale]) / 2;
  return [min - half, max + half];
}

export function drawImage(surface: PlotArea, image: Image): void {
  const { context } = surface;
  const { x, y, values, cell, range } = image;
  if (!image.grid) {
    const radius = Math.max(Math.abs(surface.x(cell.x) - surface.x(0)) / 2, 1.5);
    for (let i = 0; i < values.length; i++) {
      if (!Number.isFinite(values[i])) continue;
      context.fillStyle = `rgb(${colorAt(values[i], range).join(" ")})`;
      context.beginPath();
      context.arc(surface.x(x[i]), surface.y(y[i]), radius, 0, 2 * Math.PI);
      context.fill();
    }
    return;
  }
  const pixels = new ImageData(x.length, y.length);
  for (let i = 0; i < values.length; i++)
    if (Number.isFinite(values[i])) pixels.data.set([...colorAt(values[i], range), 255], 4 * i);
  const canvas = Object.assign(document.createElement("canvas"), { width: x.length, height: y.length });
  canvas.getContext("2d")!.putImageData(pixels, 0, 0);
  const [left, top] = [surface.x(x[0] - cell.x / 2), surface.y(y[0] - cell.y / 2)];
  context.save();
  context.imageSmoothingEnabled = false;
  context.transform(surface.x(x[0] + cell.x / 2) - left, 0, 0, surface.y(y[0] + cell.y / 2) - top, left, top);
  context.drawImage(canvas, 0, 0);
  context.restore();
}

function valueText({ range: [min, max], unit }: Image, value: number): string {
  const step = (max - min || Math.abs(max) || 1) / 300;
  return `${step < 1e-9 ? value.toPrecision(3) : formatValue(value, step)} ${unit}`.trim();
}

/** The colour scale, between its least and its greatest value. */
export function fillScale(legend: Element, image: Image): void {
  const bar = document.createElement("span");
  bar.className = "scale";
  bar.style.background = `linear-gradient(to right, ${COLORS.map((color) => `rgb(${color.join(" ")})`).join(", ")})`;
  legend.append(valueText(image, image.range[0]), bar, valueText(image, image.range[1]));
}

/** The cell under a place on the scales, if it was measured. */
export function cellAt(image: Image, atX: number, atY: number): { x: number; y: number; text: string } | undefined {
  const { x, y, values, cell, grid } = image;
  let [found, least] = [-1, grid ? 0.5 : 1];
  const placeOf = (i: number): number[] => (grid ? [x[i % x.length], y[Math.floor(i / x.length)]] : [x[i], y[i]]);
  for (let i = 0; i < values.length; i++) {
    const [cellX, cellY] = placeOf(i);
    const distance = Math.max(Math.abs((cellX - atX) / cell.x), Math.abs((cellY - atY) / cell.y));
    if (distance <= least) [found, least] = [i, distance];
  }
  if (!Number.isFinite(values[found])) return undefined;
  return { x: placeOf(found)[0], y: placeOf(found)[1], text: valueText(image, values[found]) };
}
