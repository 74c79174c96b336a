// uPlot's own series share one rising x. A tool path or a hysteresis loop has none, so the marks are drawn here.
import type { PlotSeries } from "../plot.js";

/** The plotting area of a canvas, in CSS pixels from its top left corner. */
export interface PlotArea {
  context: CanvasRenderingContext2D;
  width: number;
  height: number;
  x(value: number): number;
  y(value: number): number;
}

/** After Okabe and Ito's palette, which stays distinct to colour-blind readers. */
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#b5569a", "#e69f00", "#56b4e9", "#3b3b3b"];
export const GREY = "#8a94a0";
export const INK = "#57606a";
export const FONT = `11px ${getComputedStyle(document.body).fontFamily}`;

/** A colour of the page's style sheet, which a dark theme may change. */
export function themed(name: "--muted" | "--grid" | "--frame"): () => string {
  return () => getComputedStyle(document.body).getPropertyValue(name);
}

export function colorOf({ color, pale }: PlotSeries, index: number): string {
  const full = color === "grey" ? GREY : PALETTE[(color ?? index) % PALETTE.length];
  return pale ? `${full}60` : full;
}

/** Joins the points that `include` accepts. */
export function traceLine(surface: PlotArea, { x, y }: PlotSeries, include?: (index: number) => boolean): void {
  const { context } = surface;
  let joined = false;
  context.beginPath();
  for (let i = 0; i < x.length; i++) {
    const [left, top] = [surface.x(x[i]), surface.y(y[i])];
    const drawn = Number.isFinite(left + top) && (include?.(i) ?? true);
    if (drawn && !joined) context.moveTo(left, top);
    if (drawn) context.lineTo(left, top);
    joined = drawn;
  }
}

/** One column to a pixel, each reaching from the lowest to the highest value that falls in it. */
function traceStrip(surface: PlotArea, { x, y, high = y }: PlotSeries): void {
  const { context } = surface;
  let columns: { left: number; top: number; bottom: number }[] = [];
  const close = (): void => {
    if (columns.length > 0) context.moveTo(columns[0].left, columns[0].bottom);
    for (const { left, top } of columns) context.lineTo(left, top);
    for (const { left, bottom } of columns.reverse()) context.lineTo(left, bottom);
    columns = [];
  };
  context.beginPath();
  for (let i = 0; i < x.length; i++) {
    if (surface.x(x[i + 1]) < 0 || surface.x(x[i - 1]) > surface.width) continue;
    const [left, top, bottom] = [surface.x(x[i]), surface.y(high[i]), surface.y(y[i])];
    const last = columns.at(-1);
    if (!Number.isFinite(top + bottom)) close();
    else if (!last || Math.floor(last.left) !== Math.floor(left)) columns.push({ left, top, bottom });
    else [last.top, last.bottom] = [Math.min(last.top, top), Math.max(last.bottom, bottom)];
  }
  close();
}

export function drawSeries(surface: PlotArea, series: PlotSeries, color: string): void {
  const { context } = surface;
  const { x, y, high, style } = series;
  context.save();
  context.strokeStyle = context.fillStyle = color;
  context.lineJoin = context.lineCap = "round";
  context.lineWidth = style === "hairline" ? 0.7 : x.length > 2 * surface.width ? 1 : 1.5;
  if (high) {
    traceStrip(surface, series);
    context.globalAlpha = 0.35;
    context.fill();
    context.globalAlpha = 0.85;
    context.stroke();
  } else if (style !== "points") {
    context.setLineDash(style === "dashed" ? [5, 4] : []);
    traceLine(surface, series);
    context.stroke();
  }
  if (style === "points" || style === "line-and-points") {
    const radius = x.length > 300 ? 1.2 : 2.8;
    for (let i = 0; i < x.length; i++) {
      context.beginPath();
      context.arc(surface.x(x[i]), surface.y(y[i]), radius, 0, 2 * Math.PI);
      context.fill();
    }
  }
  context.restore();
}
