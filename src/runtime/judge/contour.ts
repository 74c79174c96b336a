import { AXES, type Axis, type IrRecord } from "../../lang/ir.js";
import type { Tick } from "../tick.js";
import type { Gauge } from "./gauge.js";

const POINTS = 4096;
const LEAST_SPACING_MM = 2e-6;

/**
 * The tool's offset from the nearest point of the path, whatever the timing. The path is the line through the plan's
 * recent samples, which lies within a·T²/8 of the curve: 1 nm at 200 mm/s².
 */
class Contour {
  /** Output. */
  readonly offsetMm = new Float64Array(3);
  /** A ring of X, Y, Z. The newest point is the plan's present position. */
  private readonly pointsMm = new Float64Array(3 * POINTS);
  private newest = 1;
  private count = 2;

  update(referenceMm: Float64Array, toolMm: Float64Array, moving: boolean): void {
    const { pointsMm: p, offsetMm } = this;
    const x = toolMm[0];
    const y = toolMm[1];
    const z = toolMm[2];
    const errorMm = Math.sqrt((x - referenceMm[0]) ** 2 + (y - referenceMm[1]) ** 2 + (z - referenceMm[2]) ** 2);
    // A slow move keeps fewer of its samples, so that the search stays short.
    if (this.segmentMm(this.newest) > Math.max(LEAST_SPACING_MM, errorMm / 32)) {
      this.newest = (this.newest + 1) % POINTS;
      this.count = Math.min(this.count + 1, POINTS);
    }
    p.set(referenceMm, 3 * this.newest);

    let leastSquared = Infinity;
    let walkedMm = 0;
    for (let age = 0; age < this.count - 1 && walkedMm <= 2 * errorMm; age++) {
      const to = 3 * ((this.newest - age + POINTS) % POINTS);
      const from = (to - 3 + 3 * POINTS) % (3 * POINTS);
      const dx = p[to] - p[from];
      const dy = p[to + 1] - p[from + 1];
      const dz = p[to + 2] - p[from + 2];
      const squared = dx * dx + dy * dy + dz * dz;
      const along = squared > 0 ? ((x - p[from]) * dx + (y - p[from + 1]) * dy + (z - p[from + 2]) * dz) / squared : 0;
      // A tool that is ahead of a moving plan is held against the path's tangent.
      const share = Math.max(0, age === 0 && moving ? along : Math.min(1, along));
      const ox = x - p[from] - share * dx;
      const oy = y - p[from + 1] - share * dy;
      const oz = z - p[from + 2] - share * dz;
      if (!(ox * ox + oy * oy + oz * oz >= leastSquared)) {
        leastSquared = ox * ox + oy * oy + oz * oz;
        offsetMm[0] = ox;
        offsetMm[1] = oy;
        offsetMm[2] = oz;
      }
      walkedMm += Math.sqrt(squared);
    }
  }

  private segmentMm(point: number): number {
    const p = this.pointsMm;
    const to = 3 * point;
    const from = 3 * ((point + POINTS - 1) % POINTS);
    return Math.sqrt((p[to] - p[from]) ** 2 + (p[to + 1] - p[from + 1]) ** 2 + (p[to + 2] - p[from + 2]) ** 2);
  }
}

/** A set of axes as bits: its place in a `ContourGauge`'s arrays. */
export function bitsOf(axes: readonly Axis[]): number {
  return axes.reduce((bits, name) => bits | (1 << AXES.indexOf(name)), 0);
}

/** `expect contour`: the peak distance from the path, as seen along the axes that are named. */
export class ContourGauge implements Gauge {
  readonly metrics = { contour: (axes: Axis[]): number => Math.sqrt(this.peaksMm2[bitsOf(axes)]) };
  /** Output: the square of the distance at the latest tick, for each set of axes. */
  readonly squaresMm2 = new Float64Array(8);
  /** Negative until the section has a reading, so that its root is NaN. */
  private readonly peaksMm2 = new Float64Array(8).fill(-1);
  private readonly contour = new Contour();

  tick(tick: Tick): void {
    const { contour, squaresMm2, peaksMm2 } = this;
    contour.update(tick.referenceMm, tick.trueMm ?? tick.measuredMm, tick.motion !== undefined);
    const { offsetMm: mm } = contour;
    for (let set = 1; set < 8; set++) {
      squaresMm2[set] = (set & 1) * mm[0] ** 2 + ((set >> 1) & 1) * mm[1] ** 2 + (set >> 2) * mm[2] ** 2;
      peaksMm2[set] = Math.max(peaksMm2[set], squaresMm2[set]);
    }
  }

  record({ op }: IrRecord): void {
    if (op === "mark") this.peaksMm2.fill(-1);
  }
}
