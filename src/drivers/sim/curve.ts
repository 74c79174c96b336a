import type { Random } from "../../models/random.js";

type Shape = (at: number) => number;

/** A smooth function that repeats from 0 to 1, sampled once and read by straight lines: a sine costs half a tick. */
export class Curve {
  private readonly samples: Float64Array;
  private readonly intervals: number;
  private turns = 0;
  private value = 0;

  constructor(shape: Shape, intervals = 2048) {
    this.samples = new Float64Array(intervals + 2).map((_, i) => shape(i / intervals));
    this.intervals = intervals;
  }

  /** Short enough for V8 to inline always, so that no number is boxed. */
  atTurns(turns: number): number {
    this.turns = turns;
    this.read();
    return this.value;
  }

  private read(): void {
    const { samples, turns } = this;
    const place = (turns - Math.floor(turns)) * this.intervals;
    const index = place | 0;
    this.value = samples[index] + (place - index) * (samples[index + 1] - samples[index]);
  }
}

export const SINE = new Curve((turns) => Math.sin(2 * Math.PI * turns));

/** A bow with shorter waviness on it. */
const WAVE_HEIGHTS = [1, 0.5, 0.2];

/** A seeded form error, zero at 0, with so many `waves` in a `length`, and this range among the places `over`. */
export function formError(waves: number[], length: number, over: number[], range: number, random: Random): Shape {
  const phases = waves.map(() => random.uniform());
  function shape(at: number): number {
    let sum = 0;
    for (let i = 0; i < waves.length; i++)
      sum += WAVE_HEIGHTS[i] * Math.sin(2 * Math.PI * ((waves[i] * at) / length + phases[i]));
    return sum;
  }
  const samples = over.map(shape);
  const scale = range / (Math.max(...samples) - Math.min(...samples));
  const zero = shape(0);
  return (at) => scale * (shape(at) - zero);
}

/** Catmull and Rom's cubic through values at equal steps from `from` to `to`. */
export function spline(values: number[], from: number, to: number): Shape {
  const last = values.length - 1;
  const padded = [2 * values[0] - values[1], ...values, 2 * values[last] - values[last - 1]];
  return (at) => {
    const place = (last * (at - from)) / (to - from);
    const piece = Math.min(Math.max(Math.floor(place), 0), last - 1);
    const [a, b, c, d, t] = [padded[piece], padded[piece + 1], padded[piece + 2], padded[piece + 3], place - piece];
    return b + (t / 2) * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
  };
}
