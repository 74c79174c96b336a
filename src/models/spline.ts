// A rational Bézier curve in the XY plane, or the path of a tool's centre beside one.
import { derivative, product, signChanges } from "./bernstein.js";

/** In millimetres. An absent weight is 1. */
export interface ControlPoint {
  x: number;
  y: number;
  weight?: number;
}

export interface Spline {
  points: readonly ControlPoint[];
  /** The path runs this far to the left of the curve. */
  offsetMm?: number;
  /** The part that is run, by the curve's parameter; 0 to 1 if absent. */
  range?: readonly [number, number];
}

/** A place on the path. Where the curve stands still, as at a cusp, it has no heading and no curvature. */
export interface SplinePoint {
  /** From the first control point, so that a small curve far from zero keeps its digits. */
  x: number;
  y: number;
  headingX: number;
  headingY: number;
  /** Positive in a turn to the left. */
  curvaturePerMm: number;
  /** The path's length for a unit of the parameter. */
  speedMm: number;
}

/** Slower than this share of its size, a curve stands still. */
const STILL = 1e-6;

export class SplineShape {
  readonly origin: ControlPoint;
  readonly range: readonly [number, number];
  /** No point of the path is further from the origin. */
  readonly sizeMm: number;
  private readonly offsetMm: number;
  /** Homogeneous coordinates: w·x, w·y and w. */
  private readonly rows: [number[], number[], number[]];
  private readonly scratch: number[];
  /** The value and two derivatives of each row. */
  private readonly jets = new Float64Array(9);

  constructor({ points, offsetMm = 0, range = [0, 1] }: Spline) {
    const origin = (this.origin = points[0]);
    this.range = range;
    this.offsetMm = offsetMm;
    this.sizeMm = Math.abs(offsetMm) + Math.max(...points.map(({ x, y }) => Math.hypot(x - origin.x, y - origin.y)));
    const heaviest = Math.max(...points.map(({ weight = 1 }) => weight));
    const weights = points.map(({ weight = 1 }) => weight / heaviest);
    this.rows = [
      points.map(({ x }, i) => (x - origin.x) * weights[i]),
      points.map(({ y }, i) => (y - origin.y) * weights[i]),
      weights,
    ];
    this.scratch = [...weights];
  }

  at(t: number): SplinePoint {
    const { jets, offsetMm } = this;
    for (let row = 0; row < 3; row++) this.evaluate(row, t);
    const w = jets[6];
    const x = jets[0] / w;
    const y = jets[3] / w;
    const dx = (jets[1] - x * jets[7]) / w;
    const dy = (jets[4] - y * jets[7]) / w;
    const ddx = (jets[2] - 2 * dx * jets[7] - x * jets[8]) / w;
    const ddy = (jets[5] - 2 * dy * jets[7] - y * jets[8]) / w;
    const speedMm = Math.sqrt(dx * dx + dy * dy);
    const headingX = dx / speedMm;
    const headingY = dy / speedMm;
    const curvaturePerMm = (headingX * ddy - headingY * ddx) / (speedMm * speedMm);
    if (offsetMm === 0) return { x, y, headingX, headingY, curvaturePerMm, speedMm };
    // Parallel curves share their heading and their centres of curvature.
    const stretch = 1 - offsetMm * curvaturePerMm;
    return {
      x: x - offsetMm * headingY,
      y: y + offsetMm * headingX,
      headingX,
      headingY,
      curvaturePerMm: curvaturePerMm / stretch,
      speedMm: speedMm * stretch,
    };
  }

  /** The parameters within the range at which X (0) or Y (1) turns back. */
  reversals(axis: 0 | 1): number[] {
    const [row, weights] = [this.rows[axis], this.rows[2]];
    const [gain, loss] = [product(derivative(row), weights), product(row, derivative(weights))];
    const roots = signChanges(gain.map((value, i) => value - loss[i]));
    return roots.filter((t) => t > this.range[0] && t < this.range[1]);
  }

  /** The parameters at which the curve stops and turns back, in order. */
  cusps(): number[] {
    const still = [...this.reversals(0), ...this.reversals(1)].filter((t) => this.standsStill(t));
    return still.sort((a, b) => a - b);
  }

  standsStill(t: number): boolean {
    return !(this.at(t).speedMm > STILL * this.sizeMm);
  }

  /** De Casteljau's construction, whose last three points also give the derivatives. */
  private evaluate(row: number, t: number): void {
    const { scratch, jets } = this;
    const values = this.rows[row];
    const degree = values.length - 1;
    const rest = 1 - t;
    for (let i = 0; i <= degree; i++) scratch[i] = values[i];
    for (let last = degree; last > 2; last--) {
      for (let i = 0; i < last; i++) scratch[i] = rest * scratch[i] + t * scratch[i + 1];
    }
    const before = scratch[1] - scratch[0];
    const after = scratch[2] - scratch[1];
    jets[3 * row] = rest * (rest * scratch[0] + t * scratch[1]) + t * (rest * scratch[1] + t * scratch[2]);
    jets[3 * row + 1] = degree * (rest * before + t * after);
    jets[3 * row + 2] = degree * (degree - 1) * (after - before);
  }
}
