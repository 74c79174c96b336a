import { AXES, type Axis, type IrRecord } from "../../lang/ir.js";
import type { Tick } from "../tick.js";
import { Contour } from "./contour.js";
import type { Gauge } from "./gauge.js";

/** `expect contour`: the peak distance from the path, as seen along the axes that are named. */
export class ContourGauge implements Gauge {
  readonly metrics = {
    contour: (axes: Axis[]): number =>
      Math.sqrt(this.peaksSquared[axes.reduce((set, name) => set | (1 << AXES.indexOf(name)), 0)]),
  };
  private readonly contour = new Contour();
  /** For each set of axes, as bits. Negative until the section has a reading, so that its root is NaN. */
  private readonly peaksSquared = new Float64Array(8).fill(-1);

  tick(tick: Tick): void {
    const { contour, peaksSquared } = this;
    contour.update(tick.referenceMm, tick.trueMm ?? tick.measuredMm, tick.motion !== undefined);
    const { offsetMm } = contour;
    for (let set = 1; set < 8; set++) {
      const squared =
        (set & 1) * offsetMm[0] ** 2 + ((set >> 1) & 1) * offsetMm[1] ** 2 + (set >> 2) * offsetMm[2] ** 2;
      peaksSquared[set] = Math.max(peaksSquared[set], squared);
    }
  }

  record(record: IrRecord): void {
    if (record.op === "mark") this.peaksSquared.fill(-1);
  }
}
