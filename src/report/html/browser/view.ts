// Which part of a plot is in view.
import { type Plot, RUN_TIME, type Scale } from "../plot.js";
import { span } from "./image.js";

export type ScaleRange = [min: number, max: number];

export interface View {
  x: ScaleRange;
  y: ScaleRange;
}

const MARGIN = 0.06;
const MAX_BAND_RATIO = 10;

/** Gathers the range of the values that a scale can show. */
class Bounds {
  private min = Infinity;
  private max = -Infinity;
  private readonly log: boolean;

  constructor(scale: Scale) {
    this.log = scale.log ?? false;
  }

  add(value: number): void {
    const place = this.log ? Math.log10(value) : value;
    if (!Number.isFinite(place)) return;
    this.min = Math.min(this.min, place);
    this.max = Math.max(this.max, place);
  }

  range(margin: number): ScaleRange {
    const [min, max] = this.min <= this.max ? [this.min, this.max] : [0, 1];
    const pad = max - min > 1e-12 * Math.abs(max) ? (max - min) * margin : Math.abs(max) * 0.1 || 1;
    return this.log ? [10 ** (min - pad), 10 ** (max + pad)] : [min - pad, max + pad];
  }
}

/** All of x, in all of the plots. */
export function fullWidth(plots: Plot[]): ScaleRange {
  const bounds = new Bounds(plots[0].x);
  const all = plots.flatMap((plot) => plot.series);
  for (const { x } of all) for (let i = 0; i < x.length; i++) bounds.add(x[i]);
  for (const { image } of plots) for (const edge of image ? span(image, "x") : []) bounds.add(edge);
  if (plots[0].x.link === RUN_TIME.link) bounds.add(0);
  const tight = plots[0].x.link ?? plots[0].x.log;
  return bounds.range(tight && !all.some(({ style }) => style?.endsWith("points")) ? 0 : MARGIN / 2);
}

/** What the shown series, guides and bands need of y over a range of x. */
export function fullHeight(plot: Plot, [left, right]: ScaleRange): ScaleRange {
  const bounds = new Bounds(plot.y);
  for (const { x, y, high = y } of plot.series.filter((series) => !series.hidden)) {
    for (let i = 0; i < x.length; i++) {
      // A point just outside counts, since its line comes into view.
      const [before, after] = [x[i - 1] ?? x[i], x[i + 1] ?? x[i]];
      if (Math.max(before, x[i], after) < left || Math.min(before, x[i], after) > right) continue;
      bounds.add(y[i]);
      bounds.add(high[i]);
    }
  }
  for (const edge of plot.image ? span(plot.image, "y") : []) bounds.add(edge);
  for (const { scale, at } of plot.guides ?? []) if (scale === "y") bounds.add(at);
  // A limit far beyond the data would flatten it to a line.
  const reach = MAX_BAND_RATIO * Math.max(...bounds.range(0).map(Math.abs));
  for (const { from, to, limit, unsigned } of plot.bands ?? []) {
    if (to < left || from > right || limit > reach) continue;
    bounds.add(unsigned ? 0 : -limit);
    bounds.add(limit);
  }
  return bounds.range(MARGIN);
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
