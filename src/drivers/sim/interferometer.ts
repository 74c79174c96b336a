import type { AxisSpec, Machine } from "../../machine/machine.js";
import type { SimulatedAxis } from "../../machine/simulation.js";
import type { Random } from "../../models/random.js";
import { Curve, SINE } from "./curve.js";
import { Noise } from "./noise.js";
import type { Room } from "./room.js";

/** One axis of the laser: air, dead path, polarisation leakage, noise and counts. */
export class Interferometer {
  /** The mirror's true position, for the next `read`. */
  mirrorMm = 0;
  readingMm = 0;
  /** The optical phase with its noise, in fringes. */
  private fringes = 0;
  private readonly deadPathMm: number;
  private readonly countMm: number;
  private readonly noiseMm: number;
  private readonly countsPerMm: number;
  private readonly fringesPerMm: number;
  private readonly perIndex: number;
  private readonly leakageRad: number;
  private readonly periodicErrorMm: Curve;
  private readonly room: Room;
  private readonly noise: Noise;

  constructor(axis: AxisSpec, truth: SimulatedAxis, laser: Machine["laser"], room: Room, random: Random) {
    this.deadPathMm = axis.deadPathMm;
    this.countMm = laser.resolutionMm;
    this.noiseMm = truth.laserNoiseMm;
    this.countsPerMm = 1 / laser.resolutionMm;
    this.fringesPerMm = (2 * laser.passes * room.standardIndex) / (laser.wavelengthNm * 1e-6);
    this.perIndex = 1 / room.standardIndex;
    this.room = room;
    this.noise = new Noise(random);
    const mmPerRad = 1 / (2 * Math.PI * this.fringesPerMm);
    this.leakageRad = Math.atan(Math.sin(truth.periodicErrorMm / mmPerRad));
    const [leaked, kept] = [Math.sin(this.leakageRad), Math.cos(this.leakageRad)];
    const phaseError = (phase: number): number => Math.atan2(leaked * Math.sin(phase), kept + leaked * Math.cos(phase));
    this.periodicErrorMm = new Curve((turns) => -mmPerRad * phaseError(2 * Math.PI * turns), 512);
  }

  read(): void {
    const { room, deadPathMm } = this;
    const opticalMm = ((deadPathMm + this.mirrorMm) * room.index - deadPathMm * room.startIndex) * this.perIndex;
    const noisyMm = opticalMm + this.noiseMm * this.noise.next();
    this.fringes = noisyMm * this.fringesPerMm;
    const seenMm = noisyMm + this.periodicErrorMm.atTurns(this.fringes);
    this.readingMm = Math.floor(seenMm * this.countsPerMm + 0.5) * this.countMm;
  }

  /** The leaked light does not turn with the mirror, so it shifts the figure's centre. */
  get cosine(): number {
    return Math.cos(this.leakageRad) * SINE.atTurns(this.fringes + 0.25) + Math.sin(this.leakageRad);
  }

  get sine(): number {
    return Math.cos(this.leakageRad) * SINE.atTurns(this.fringes);
  }
}
