// Which part of a plot is in view.
import { extent } from "../packed.js";
import { type Plot, RUN_TIME, type Scale } from "../plot.js";
import { span } from "./image.js";

export type ScaleRange = [min: number, max: number];

export interface View {
  x: ScaleRange;
  y: ScaleRange;
}

const MARGIN = 0.06;
const MAX_BAND_RATIO = 10;

/** The range of those values that the scale can show. */
function rangeOf(values: number[], { log }: Scale, margin: number): ScaleRange {
  const [least, greatest] = extent(log ? values.map(Math.log10) : values);
  const [min, max] = least <= greatest ? [least, greatest] : [0, 1];
  const pad = max - min > 1e-12 * Math.abs(max) ? (max - min) * margin : Math.abs(max) * 0.1 || 1;
  return log ? [10 ** (min - pad), 10 ** (max + pad)] : [min - pad, max + pad];
}

/** All of x, in all of the plots. */
export function fullWidth(plots: Plot[]): ScaleRange {
  const values: number[] = plots.flatMap(({ image }) => (image ? span(image, "x") : []));
  const all = plots.flatMap((plot) => plot.series);
  for (const { x } of all) for (let i = 0; i < x.length; i++) values.push(x[i]);
  if (plots[0].x.link === RUN_TIME.link) values.push(0);
  const tight = plots[0].x.link ?? plots[0].x.log;
  return rangeOf(values, plots[0].x, tight && !all.some(({ style }) => style?.endsWith("points")) ? 0 : MARGIN / 2);
}

/** What the shown series, guides and bands need of y over a range of x. */
export function fullHeight(plot: Plot, [left, right]: ScaleRange): ScaleRange {
  const values: number[] = plot.image ? span(plot.image, "y") : [];
  for (const { x, y, high = y } of plot.series.filter((series) => !series.hidden)) {
    for (let i = 0; i < x.length; i++) {
      // A point just outside counts, since its line comes into view.
      const [before, after] = [x[i - 1] ?? x[i], x[i + 1] ?? x[i]];
      if (Math.max(before, x[i], after) < left || Math.min(before, x[i], after) > right) continue;
      values.push(y[i], high[i]);
    }
  }
  for (const { scale, at } of plot.guides ?? []) if (scale === "y") values.push(at);
  // A limit far beyond the data would flatten it to a line.
  const reach = MAX_BAND_RATIO * Math.max(...rangeOf(values, plot.y, 0).map(Math.abs));
  for (const { from, to, limit, unsigned } of plot.bands ?? []) {
    if (to < left || from > right || limit > reach) continue;
    values.push(unsigned ? 0 : -limit, limit);
  }
  return rangeOf(values, plot.y, MARGIN);
}

/** Widens one range about its middle, so that both scales have the same units to a pixel. */
export function equalize({ x, y }: View, width: number, height: number): View {
  const perPixel = Math.max((x[1] - x[0]) / width, (y[1] - y[0]) / height);
  const around = ([min, max]: ScaleRange, pixels: number): ScaleRange => [
    (min + max - perPixel * pixels) / 2,
    (min + max + perPixel * pixels) / 2,
  ];
  return { x: around(x, width), y: around(y, height) };
}
