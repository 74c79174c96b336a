// The numbers of a page, as the writer packs them and the browser unpacks them.
import type { Plot } from "./plot.js";

/** Each value is one of 2³² steps across the array's range: 0.02 nm in 100 mm, at half the size of a double. */
export interface PackedNumbers {
  min: number;
  max: number;
  base64: string;
}

/** When each visit to a source line began and how long it lasted, in the order of the run. */
export interface Visits<Numbers = ArrayLike<number>> {
  line: Numbers;
  fromSeconds: Numbers;
  /** Exactly zero for a line that takes no time, which a packed end time could not promise. */
  forSeconds: Numbers;
}

/** Arrays are named by their place in `arrays`, so that one shared by many series is stored once. */
export interface PageData {
  arrays: PackedNumbers[];
  plots: Plot<number>[];
  visits?: Visits<number>;
}

const GAP = 2 ** 32 - 1;
const STEPS = GAP - 1;

/** The least and greatest finite value; infinite the wrong way round if there is none. */
export function extent(values: ArrayLike<number>): [min: number, max: number] {
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    min = Math.min(min, values[i]);
    max = Math.max(max, values[i]);
  }
  return [min, max];
}

export function finiteSpan(values: ArrayLike<number>): number {
  const [min, max] = extent(values);
  return Math.max(max - min, 0);
}

export function pack(values: ArrayLike<number>): PackedNumbers {
  const [min, max] = extent(values).map((bound) => (Number.isFinite(bound) ? bound : 0));
  const bytes = new DataView(new ArrayBuffer(4 * values.length));
  for (let i = 0; i < values.length; i++) {
    const step = Number.isFinite(values[i]) ? Math.round(((values[i] - min) / (max - min || 1)) * STEPS) : GAP;
    bytes.setUint32(4 * i, step, true);
  }
  return { min, max, base64: Buffer.from(bytes.buffer).toString("base64") };
}

export function unpack({ min, max, base64 }: PackedNumbers): Float64Array {
  const text = atob(base64);
  const values = new Float64Array(text.length / 4);
  for (let i = 0; i < values.length; i++) {
    let step = 0;
    for (let byte = 3; byte >= 0; byte--) step = 256 * step + text.charCodeAt(4 * i + byte);
    values[i] = step === GAP ? NaN : min + (step / STEPS) * (max - min);
  }
  return values;
}

/** The same plot with its arrays held another way. */
export function mapNumbers<From, To>(plot: Plot<From>, convert: (numbers: From) => To): Plot<To> {
  const optional = (numbers: From | undefined): To | undefined =>
    numbers === undefined ? undefined : convert(numbers);
  const series = plot.series.map(({ x, y, high, seconds, ...rest }) => ({
    ...rest,
    x: convert(x),
    y: convert(y),
    high: optional(high),
    seconds: optional(seconds),
  }));
  const { image } = plot;
  const held = image && { ...image, x: convert(image.x), y: convert(image.y), values: convert(image.values) };
  return { ...plot, series, image: held };
}

export function mapVisits<From, To>(visits: Visits<From>, convert: (numbers: From) => To): Visits<To> {
  return {
    line: convert(visits.line),
    fromSeconds: convert(visits.fromSeconds),
    forSeconds: convert(visits.forSeconds),
  };
}
