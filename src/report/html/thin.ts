import { extent } from "./packed.js";
import type { PlotSeries } from "./plot.js";

/** The points of one stretch that a picture cannot do without: its extremes both ways, and a gap if it has one. */
function outstanding({ x, y }: PlotSeries, from: number, to: number): number[] {
  let [left, right, bottom, top, gap] = [-1, -1, -1, -1, -1];
  for (let i = from; i < to; i++) {
    if (!Number.isFinite(x[i] + y[i])) gap = i;
    else if (left < 0) left = right = bottom = top = i;
    else {
      if (x[i] < x[left]) left = i;
      if (x[i] > x[right]) right = i;
      if (y[i] < y[bottom]) bottom = i;
      if (y[i] > y[top]) top = i;
    }
  }
  return [...new Set([left, right, bottom, top, gap])].filter((i) => i >= 0).sort((a, b) => a - b);
}

function thinLine(series: PlotSeries, maxPoints: number): PlotSeries {
  const stride = Math.ceil(series.x.length / Math.floor(maxPoints / 5));
  const kept: number[] = [];
  for (let from = 0; from < series.x.length; from += stride) {
    kept.push(...outstanding(series, from, Math.min(from + stride, series.x.length)));
  }
  const pick = (values: ArrayLike<number>): number[] => kept.map((i) => values[i]);
  return { ...series, x: pick(series.x), y: pick(series.y), seconds: series.seconds && pick(series.seconds) };
}

function thinStrip(series: PlotSeries, high: ArrayLike<number>, maxPoints: number): PlotSeries {
  const stride = Math.ceil(series.x.length / maxPoints);
  const bound = (values: ArrayLike<number>, side: 0 | 1): number[] => {
    const all = Float64Array.from(values);
    const length = Math.ceil(all.length / stride);
    return Array.from({ length }, (_, i) => extent(all.subarray(i * stride, (i + 1) * stride))[side]);
  };
  const seconds = series.seconds && bound(series.seconds, 0);
  return { ...series, x: bound(series.x, 0), y: bound(series.y, 0), high: bound(high, 1), seconds };
}

/** The series in at most `maxPoints`, which must be 5 or more, with its extremes kept. */
export function thin(series: PlotSeries, maxPoints: number): PlotSeries {
  if (series.x.length <= maxPoints) return series;
  return series.high ? thinStrip(series, series.high, maxPoints) : thinLine(series, maxPoints);
}
