import { AXES } from "../../lang/ir.js";
import type { AxisSpec } from "../../machine/machine.js";
import type { SimulatedAxis } from "../../machine/simulation.js";
import type { Random } from "../../models/random.js";
import { formError, spline } from "./curve.js";

/** Over the travel. */
const WAVES = [0.9, 2.3, 5.1];
const INTERVALS = 1024;

/** How one carriage's travel displaces the tool: pitch along its own axis, and straightness across. */
export class Guideway {
  /** X, Y and Z at each of some equal steps, from a little before the travel to a little after. */
  private readonly errorsMm = new Float64Array(3 * (INTERVALS + 2));
  private readonly fromMm: number;
  private readonly stepsPerMm: number;
  private readonly carriage: { positionMm: number };

  constructor(axis: AxisSpec, truth: SimulatedAxis, carriage: { positionMm: number }, random: Random) {
    const travelMm = axis.maxMm - axis.minMm;
    this.carriage = carriage;
    this.fromMm = axis.minMm - travelMm / 100;
    this.stepsPerMm = INTERVALS / (1.02 * travelMm);
    const placesMm = Array.from({ length: 257 }, (_, i) => axis.minMm + (travelMm * i) / 256);
    for (const index of [0, 1, 2]) {
      const rangeMm = index === axis.index ? truth.pitchRad * truth.abbeOffsetMm : 2 * truth.straightnessMm;
      const errorAt = formError(WAVES, travelMm, placesMm, rangeMm, random);
      for (let i = 0; i < INTERVALS + 2; i++) this.errorsMm[3 * i + index] = errorAt(this.fromMm + i / this.stepsPerMm);
      const statedMm = truth.travelErrorsMm?.[AXES[index]];
      if (!statedMm) continue;
      const statedAt = spline(statedMm, axis.minMm, axis.maxMm);
      for (let i = 0; i < INTERVALS + 2; i++)
        this.errorsMm[3 * i + index] += statedAt(this.fromMm + i / this.stepsPerMm) - statedAt(0);
    }
  }

  /** Adds the X, Y and Z of that, where the carriage is now. */
  addTo(strayMm: Float64Array): void {
    const { errorsMm } = this;
    const free = (this.carriage.positionMm - this.fromMm) * this.stepsPerMm;
    const place = free < 0 ? 0 : free > INTERVALS ? INTERVALS : free;
    const at = 3 * (place | 0);
    const share = place - (place | 0);
    strayMm[0] += errorsMm[at] + share * (errorsMm[at + 3] - errorsMm[at]);
    strayMm[1] += errorsMm[at + 1] + share * (errorsMm[at + 4] - errorsMm[at + 1]);
    strayMm[2] += errorsMm[at + 2] + share * (errorsMm[at + 5] - errorsMm[at + 2]);
  }
}
