// Random processes of a stated size. Each starts in its steady state, as a room does.
import type { SimulatedTone } from "../../machine/simulation.js";
import { discretise } from "../../models/linear-system.js";
import type { Random } from "../../models/random.js";
import { Noise } from "./noise.js";

export interface Process {
  value: number;
  step(): void;
}

/** White noise through a first-order lag. */
export class Drift implements Process {
  value = 0;
  private readonly kept: number;
  private readonly push: number;
  private readonly noise: Noise;

  constructor(rms: number, cornerHz: number, periodSeconds: number, random: Random) {
    this.kept = Math.exp(-2 * Math.PI * cornerHz * periodSeconds);
    this.push = rms * Math.sqrt(1 - this.kept ** 2);
    this.value = rms * random.normal();
    this.noise = new Noise(random);
  }

  step(): void {
    this.value = this.kept * this.value + this.push * this.noise.next();
  }
}

/** White noise through a resonance. */
export class Ringing implements Process {
  value = 0;
  /** The speed over the natural frequency, which has the same RMS as the value. */
  private swing = 0;
  private readonly transition: Float64Array;
  /** The Cholesky factor of what a period adds to the covariance. */
  private readonly push: Float64Array;
  private readonly noise: Noise;

  constructor(rms: number, hertz: number, dampingRatio: number, periodSeconds: number, random: Random) {
    const radPerS = 2 * Math.PI * hertz;
    const rates = [
      [0, radPerS],
      [-radPerS, -2 * dampingRatio * radPerS],
    ];
    const [a, b, c, d] = (this.transition = Float64Array.from(discretise(rates, periodSeconds).flat()));
    const own = Math.sqrt(Math.max(0, 1 - c * c - d * d));
    const shared = own > 0 ? -(a * c + b * d) / own : 0;
    const rest = Math.sqrt(Math.max(0, 1 - a * a - b * b - shared * shared));
    this.push = Float64Array.of(rms * own, rms * shared, rms * rest);
    [this.value, this.swing] = [rms * random.normal(), rms * random.normal()];
    this.noise = new Noise(random);
  }

  step(): void {
    const { value, swing, transition: t, push, noise } = this;
    const kick = noise.next();
    this.value = t[0] * value + t[1] * swing + push[1] * kick + push[2] * noise.next();
    this.swing = t[2] * value + t[3] * swing + push[0] * kick;
  }
}

/** A machine that turns, at a speed that may wander. */
export class Tone implements Process {
  value = 0;
  private rad = 0;
  private readonly radPerTick: number;
  private readonly amplitudeMm: number;
  private readonly wander: Drift;

  constructor({ hertz, amplitudeMm, wander, wanderSeconds }: SimulatedTone, periodSeconds: number, random: Random) {
    this.rad = random.uniform(0, 2 * Math.PI);
    this.radPerTick = 2 * Math.PI * hertz * periodSeconds;
    this.amplitudeMm = amplitudeMm;
    this.wander = new Drift(wander, 1 / (2 * Math.PI * wanderSeconds), periodSeconds, random);
  }

  step(): void {
    this.wander.step();
    this.rad += this.radPerTick * (1 + this.wander.value);
    if (this.rad > Math.PI) this.rad -= 2 * Math.PI;
    this.value = this.amplitudeMm * Math.sin(this.rad);
  }
}
