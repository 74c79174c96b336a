import type { Gains } from "../../machine/machine.js";
import { Filter, type BiquadCoefficients } from "../../models/filters.js";
import { DERIVATIVE_LAG_TICKS } from "./tuning.js";

/** How fast a second integrator that has been switched off gives up what it holds. */
const FORGET_SECONDS = 0.01;

/**
 * kp + ki/s + kii/s² + kd·s, by Tustin's transform with a filtered derivative, behind its filters.
 *
 * It gives the change of the command rather than the command. Gains can therefore change without a bump, and a
 * command that its owner has clipped leaves nothing wound up.
 */
export class FineLoop {
  /** Input: wanted less measured. */
  errorMm = 0;
  /** Input: slows the whole loop, from 0 to 1. */
  pace = 1;
  /** Output: what to add to the command. */
  stepMm = 0;
  /** They may be changed at any time. */
  gains: Gains;
  private filters: Filter[] = [];
  private sections: BiquadCoefficients[] = [];
  private lastErrorMm = 0;
  private slopeMmPerS = 0;
  /** The second integrator: the speed of a drift that the loop has learned. */
  private driftMmPerS = 0;
  private readonly periodSeconds: number;
  private readonly rateHz: number;
  private readonly slopeShare = 1 / (1 + DERIVATIVE_LAG_TICKS);
  private readonly forgetShare: number;

  constructor(gains: Gains, periodSeconds: number) {
    this.periodSeconds = periodSeconds;
    this.rateHz = 1 / periodSeconds;
    this.forgetShare = Math.min(1, periodSeconds / FORGET_SECONDS);
    this.gains = gains;
  }

  setFilters(sections: BiquadCoefficients[]): void {
    this.sections = sections;
    this.filters = sections.map((section) => new Filter(section, this.lastErrorMm));
  }

  /** Forgets the past, for a loop that has been open. */
  restart(): void {
    this.lastErrorMm = this.slopeMmPerS = this.driftMmPerS = 0;
    this.setFilters(this.sections);
  }

  /** The command is at a limit, so the second integrator must not go on. */
  saturate(): void {
    this.driftMmPerS = 0;
  }

  update(): void {
    const { filters, periodSeconds, pace } = this;
    const { kp, ki, kd, kii } = this.gains;
    let errorMm = this.errorMm;
    for (let i = 0; i < filters.length; i++) errorMm = filters[i].next(errorMm);
    const changeMm = errorMm - this.lastErrorMm;
    const areaMmS = ((errorMm + this.lastErrorMm) / 2) * periodSeconds;
    const slopeChange = (changeMm * this.rateHz - this.slopeMmPerS) * this.slopeShare;
    const driftChange = kii > 0 ? kii * pace * pace * areaMmS : -this.driftMmPerS * this.forgetShare;
    this.stepMm =
      pace * (kp * changeMm + ki * areaMmS + kd * slopeChange) + (this.driftMmPerS + driftChange / 2) * periodSeconds;
    this.lastErrorMm = errorMm;
    this.slopeMmPerS += slopeChange;
    this.driftMmPerS += driftChange;
  }
}
