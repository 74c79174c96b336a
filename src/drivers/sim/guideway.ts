import { AXES } from "../../lang/ir.js";
import type { AxisSpec } from "../../machine/machine.js";
import type { SimulatedAxis } from "../../machine/simulation.js";
import type { Random } from "../../models/random.js";
import { formError, spline } from "./curve.js";

/** Over the travel. */
const WAVES = [0.9, 2.3, 5.1];
const INTERVALS = 1024;

/** How far the tool is from where its own axes have put it. */
export class Stray {
  xMm = 0;
  yMm = 0;
  zMm = 0;
}

/** How one carriage's travel displaces the tool: pitch along its own axis, and straightness across. */
export class Guideway {
  /** X, Y and Z at each of some equal steps, from a little before the travel to a little after. */
  private readonly errorsMm = new Float64Array(3 * (INTERVALS + 2));
  /** The interval that the carriage is in, the errors at its start, and their change over it. */
  private interval = -2;
  private readonly start = new Stray();
  private readonly rise = new Stray();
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

  /** Adds that, where the carriage is now. */
  addTo(stray: Stray): void {
    let share = (this.carriage.positionMm - this.fromMm) * this.stepsPerMm - this.interval;
    if (!(share >= 0 && share < 1)) share = this.enterInterval();
    const { start, rise } = this;
    stray.xMm += start.xMm + share * rise.xMm;
    stray.yMm += start.yMm + share * rise.yMm;
    stray.zMm += start.zMm + share * rise.zMm;
  }

  /** Returns how far into the interval the carriage is. */
  private enterInterval(): number {
    const place = Math.min(Math.max((this.carriage.positionMm - this.fromMm) * this.stepsPerMm, 0), INTERVALS);
    this.interval = place | 0;
    const { start, rise, errorsMm } = this;
    const at = 3 * this.interval;
    rise.xMm = errorsMm[at + 3] - (start.xMm = errorsMm[at]);
    rise.yMm = errorsMm[at + 4] - (start.yMm = errorsMm[at + 1]);
    rise.zMm = errorsMm[at + 5] - (start.zMm = errorsMm[at + 2]);
    return place - this.interval;
  }
}
