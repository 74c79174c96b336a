// What a screw has only if its machine file says so.
import type { SimulatedScrew } from "../../machine/simulation.js";
import type { Random } from "../../models/random.js";
import { LeadError } from "./lead-error.js";
import { Drift } from "./vibration.js";

/** Friction that falls with speed, by the LuGre model, and that does not repeat. */
export class RoughFriction {
  /** Input: the motor's travel in this step. */
  stepMm = 0;
  /** Output: the mean over the step. */
  torqueNm = 0;
  private bristleNm = 0;
  private readonly screw: SimulatedScrew;
  private readonly stiction: number;
  private readonly perStictionStep: number;
  private readonly drift: Drift;

  constructor(screw: SimulatedScrew, stepSeconds: number, random: Random) {
    const { stiction, frictionNoise } = screw;
    this.screw = screw;
    this.stiction = stiction?.share ?? 0;
    this.perStictionStep = 1 / ((stiction?.mmPerS ?? 1) * stepSeconds);
    this.drift = new Drift(frictionNoise?.share ?? 0, frictionNoise?.hertz ?? 1, stepSeconds, random);
  }

  step(): void {
    const { stepMm, screw, bristleNm, drift } = this;
    const limit = 1 + this.stiction / (1 + (stepMm * this.perStictionStep) ** 2);
    const limitNm = limit * (stepMm > 0 ? screw.frictionForwardNm : -screw.frictionBackNm);
    const reach = Math.abs(stepMm) / (limit * screw.preslidingMm);
    this.bristleNm = limitNm + (bristleNm - limitNm) / (1 + reach + reach * reach * (0.5 + reach * (1 / 6)));
    drift.step();
    this.torqueNm = ((bristleNm + this.bristleNm) / 2) * Math.max(0, 1 + drift.value);
  }
}

/** Errors of a stated phase that repeat with the turns, and the wind-up of the screw against the table's friction. */
export class ThreadErrors {
  private lastMm = 0;
  /** From −1 to +1. */
  private wound = 0;
  private readonly waves: LeadError[];
  private readonly halfWindupMm: number;
  private readonly windingPerMm: number;

  constructor(leadMm: number, { harmonics = [], windup }: SimulatedScrew) {
    this.waves = harmonics.map((wave) => new LeadError(leadMm / wave.perTurn, 0, wave.amplitudeMm, wave.phaseRad));
    this.halfWindupMm = (windup?.sizeMm ?? 0) / 2;
    this.windingPerMm = windup ? 1 / windup.travelMm : 0;
  }

  addTo(lead: LeadError): void {
    const { waves } = this;
    for (let i = 0; i < waves.length; i++) {
      waves[i].drivenMm = lead.drivenMm;
      waves[i].read();
      lead.errorMm += waves[i].errorMm;
    }
    if (this.halfWindupMm === 0) return;
    const stepMm = lead.drivenMm - this.lastMm;
    const direction = stepMm > 0 ? 1 : -1;
    this.wound = direction + (this.wound - direction) * Math.exp(-direction * stepMm * this.windingPerMm);
    this.lastMm = lead.drivenMm;
    lead.errorMm -= this.halfWindupMm * this.wound;
  }
}
