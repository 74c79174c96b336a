// What a screw has only if its machine file says so.
import type { SimulatedScrew } from "../../machine/simulation.js";
import type { Random } from "../../models/random.js";
import { LeadError } from "./lead-error.js";
import { Drift } from "./vibration.js";

/** Friction that does not repeat. */
export class Roughness {
  /** Output: the friction over its usual value. */
  factor = 1;
  private readonly drift: Drift;

  constructor({ share, hertz }: { share: number; hertz: number }, stepSeconds: number, random: Random) {
    this.drift = new Drift(share, hertz, stepSeconds, random);
  }

  step(): void {
    this.drift.step();
    this.factor = Math.max(0, 1 + this.drift.value);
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
    const way = stepMm > 0 ? 1 : -1;
    this.wound = way + (this.wound - way) * Math.exp(-way * stepMm * this.windingPerMm);
    this.lastMm = lead.drivenMm;
    lead.errorMm -= this.halfWindupMm * this.wound;
  }
}
