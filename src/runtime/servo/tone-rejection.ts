// Adaptive feedforward cancellation of a room's tone: an oscillator learns the correction, and a phase-locked loop
// keeps it on the tone's frequency. At a fixed frequency it is a linear filter, `resonator`, which the margins include.
import type { Tone } from "../../machine/axis.js";
import type { BiquadCoefficients } from "../../models/filters.js";
import { clamp } from "./clamp.js";

/** The oscillator forgets at this share of the rate at which it learns, which leaves that share of the tone. */
const LEAK = 0.02;
/** The frequency follows at this share of that rate, for a critically damped lock. */
const LOCK = 0.25;
/** A correction under this share of a laser count is noise, and says little about the frequency. */
const FAINT_COUNTS = 0.05;

function learningShare({ widthHz }: Tone, periodSeconds: number): number {
  return 2 * Math.PI * widthHz * periodSeconds;
}

/** What the rejection adds to the error, over the error, while it stays on the stated frequency. */
export function resonator(tone: Tone, periodSeconds: number): BiquadCoefficients {
  const share = learningShare(tone, periodSeconds);
  const [kept, turnRad] = [1 - LEAK * share, 2 * Math.PI * tone.frequencyHz * periodSeconds];
  const [b0, b1] = [2 * share * Math.cos(tone.phaseRad), -2 * share * kept * Math.cos(tone.phaseRad - turnRad)];
  return { b0, b1, b2: 0, a1: -2 * kept * Math.cos(turnRad), a2: kept * kept };
}

export class ToneRejection {
  /** Input. */
  errorMm = 0;
  /** Output: to add to the error. */
  correctionMm = 0;
  /** The tone's advance in a period, less the stated one. */
  detuningRad = 0;
  private realMm = 0;
  private imaginaryMm = 0;
  private readonly share: number;
  private readonly turnCosine: number;
  private readonly turnSine: number;
  private readonly leadCosine: number;
  private readonly leadSine: number;
  private readonly mostDetuningRad: number;
  private readonly faintMm2: number;

  constructor(tone: Tone, periodSeconds: number, resolutionMm: number) {
    const turnRad = 2 * Math.PI * tone.frequencyHz * periodSeconds;
    this.share = learningShare(tone, periodSeconds);
    this.turnCosine = (1 - LEAK * this.share) * Math.cos(turnRad);
    this.turnSine = (1 - LEAK * this.share) * Math.sin(turnRad);
    this.leadCosine = 2 * Math.cos(tone.phaseRad);
    this.leadSine = 2 * Math.sin(tone.phaseRad);
    this.mostDetuningRad = tone.wanderRatio * turnRad;
    this.faintMm2 = (FAINT_COUNTS * resolutionMm) ** 2;
  }

  /** The frequency is kept. */
  restart(): void {
    this.realMm = this.imaginaryMm = this.correctionMm = 0;
  }

  update(): void {
    const { detuningRad, share, mostDetuningRad } = this;
    // A turn through the small detuning, by Cayley's form, which keeps the amplitude exactly.
    const scale = 1 / (1 + (detuningRad * detuningRad) / 4);
    const cosine = (2 * scale - 1) * this.turnCosine - scale * detuningRad * this.turnSine;
    const sine = (2 * scale - 1) * this.turnSine + scale * detuningRad * this.turnCosine;
    const learnedMm = share * this.errorMm;
    const realMm = cosine * this.realMm - sine * this.imaginaryMm + learnedMm;
    const imaginaryMm = sine * this.realMm + cosine * this.imaginaryMm;
    this.realMm = realMm;
    this.imaginaryMm = imaginaryMm;
    this.correctionMm = this.leadCosine * realMm - this.leadSine * imaginaryMm;

    // What was learned has turned the oscillator by this much. If that lasts, its frequency is off.
    const slipRad = (-learnedMm * imaginaryMm) / (realMm * realMm + imaginaryMm * imaginaryMm + this.faintMm2);
    this.detuningRad = clamp(detuningRad + LOCK * share * slipRad, -mostDetuningRad, mostDetuningRad);
  }
}
