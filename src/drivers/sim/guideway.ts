import type { AxisSpec } from "../../machine/machine.js";
import type { SimulatedAxis } from "../../machine/simulation.js";
import type { Random } from "../../models/random.js";
import { formError } from "./curve.js";

/** Over the travel. */
const WAVES = [0.9, 2.3, 5.1];
const INTERVALS = 1024;

/** An error over one step of the travel. */
class Line {
  startMm = 0;
  riseMm = 0;

  at(share: number): number {
    return this.startMm + share * this.riseMm;
  }
}

/** How one carriage's travel displaces the tool: pitch along its own axis, and straightness across. */
export class Guideway {
  readonly x = new Line();
  readonly y = new Line();
  readonly z = new Line();
  /** How far the carriage is through the step that the lines are for. */
  share = 0;
  private step = -1;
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
    }
  }

  /** Brings the lines and the share up to date with the carriage. */
  follow(): void {
    const free = (this.carriage.positionMm - this.fromMm) * this.stepsPerMm;
    const place = free < 0 ? 0 : free > INTERVALS ? INTERVALS : free;
    if ((place | 0) !== this.step) this.enter(place | 0);
    this.share = place - this.step;
  }

  private enter(step: number): void {
    const { errorsMm } = this;
    this.step = step;
    for (let index = 0; index < 3; index++) {
      const line = index === 0 ? this.x : index === 1 ? this.y : this.z;
      line.startMm = errorsMm[3 * step + index];
      line.riseMm = errorsMm[3 * step + index + 3] - line.startMm;
    }
  }
}
