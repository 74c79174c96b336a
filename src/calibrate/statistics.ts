// Spreading a long array into Math.max overflows the stack, so these loop.

export type Series = ArrayLike<number> & Iterable<number>;

export function sum(values: Series): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function dot(a: Series, b: Series): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

export function mean(values: Series): number {
  return sum(values) / values.length;
}

export function rms(values: Series): number {
  return Math.sqrt(dot(values, values) / values.length);
}

export function withoutMean(values: Series): number[] {
  const centre = mean(values);
  return Array.from(values, (value) => value - centre);
}

/** With the divisor n − 1. */
export function standardDeviation(values: Series): number {
  const deviations = withoutMean(values);
  return Math.sqrt(dot(deviations, deviations) / (values.length - 1));
}

export function extent(values: Series): [low: number, high: number] {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
  }
  return [low, high];
}

/** Stretches an extent, in place, to hold one more value. */
export function widen(bounds: number[], value: number): void {
  if (value < bounds[0]) bounds[0] = value;
  if (value > bounds[1]) bounds[1] = value;
}

export function span(values: Series): number {
  const [low, high] = extent(values);
  return high - low;
}

/** The largest magnitude. */
export function peak(values: Series): number {
  const [low, high] = extent(values);
  return Math.max(-low, high);
}

export function median(values: Series): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

/** The first of the items that cost least. */
export function leastBy<Item>(items: readonly Item[], costOf: (item: Item) => number): Item {
  const costs = items.map((item) => costOf(item));
  return items[costs.reduce((best, cost, i) => (cost < costs[best] ? i : best), 0)];
}

export const cheapest = <Fit extends { cost: number }>(fits: Fit[]): Fit => leastBy(fits, ({ cost }) => cost);

/** The straight line of least squares. */
export function fitLine(xs: Series, ys: Series): { slope: number; at(x: number): number } {
  const [centreX, centreY] = [mean(xs), mean(ys)];
  let [covariance, variance] = [0, 0];
  for (let i = 0; i < xs.length; i++) {
    covariance += (xs[i] - centreX) * (ys[i] - centreY);
    variance += (xs[i] - centreX) ** 2;
  }
  const slope = covariance / variance;
  return { slope, at: (x) => centreY + slope * (x - centreX) };
}

/** At most `most` indices below `length`. A wide step is varied, or it could keep to one phase of a periodic record. */
export function spreadIndices(length: number, most: number): number[] {
  const step = Math.ceil(length / most);
  const goldenRatio = (Math.sqrt(5) - 1) / 2;
  return indices(Math.ceil(length / step))
    .map((i) => i * step + (step > 2 ? Math.floor(((i * goldenRatio) % 1) * step) : 0))
    .filter((index) => index < length);
}

export function indices(length: number): number[] {
  const all: number[] = [];
  for (let index = 0; index < length; index++) all.push(index);
  return all;
}
