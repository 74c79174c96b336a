// Laws of hysteresis other than Rayleigh's. Each is scaled so that its major loop spans 1 and has the stated width.
import type { SimulatedPiezo } from "../../machine/simulation.js";
import { PiezoStack } from "./piezo-stack.js";

/** Bouc and Wen's state is stepped in parts of no more than this share of its reach. */
const MOST_STEP = 0.05;

export function createStack(piezo: SimulatedPiezo, periodSeconds: number): PiezoStack {
  return new (piezo.law?.gains ? MasingStack : piezo.law ? BoucWenStack : PiezoStack)(piezo, periodSeconds);
}

/** Every branch is the same curve from its reversal. Its gain runs straight between the stated ones. */
class MasingStack extends PiezoStack {
  private swing = 0;
  private rise = 0;
  private readonly gains: Float64Array;
  /** Where each gain holds, and how far the branch has come by there. */
  private readonly swings: Float64Array;
  private readonly rises: Float64Array;
  private readonly perSwing: number;
  private readonly perRise: number;

  constructor(piezo: SimulatedPiezo, periodSeconds: number) {
    super(piezo, periodSeconds);
    const gains = (this.gains = Float64Array.from(piezo.law!.gains!));
    const swings = (this.swings = gains.map((_, i) => (i / (gains.length - 1)) ** 2));
    let whole = 0;
    this.rises = gains.map(
      (gain, i) => (whole += i === 0 ? 0 : ((gain + gains[i - 1]) / 2) * (swings[i] - swings[i - 1])),
    );
    this.swing = 0.5;
    this.climb();
    this.perRise = piezo.hysteresisRatio / (whole - 2 * this.rise);
    this.perSwing = 1 - this.perRise * whole;
  }

  protected override follow(): void {
    super.follow();
    const last = this.reversals - 1;
    const swing = last < 0 ? 2 * this.charge : this.charge - this.reversalInputs[last];
    this.swing = Math.abs(swing);
    this.climb();
    const change = this.perSwing * swing + Math.sign(swing) * this.perRise * this.rise;
    this.output = last < 0 ? change / 2 : this.reversalOutputs[last] + change;
  }

  private climb(): void {
    const { gains, swings, swing } = this;
    const i = Math.min((Math.sqrt(swing) * (gains.length - 1)) | 0, gains.length - 2);
    const beyond = swing - swings[i];
    const bend = (gains[i + 1] - gains[i]) / (swings[i + 1] - swings[i]);
    this.rise = this.rises[i] + beyond * (gains[i] + (bend * beyond) / 2);
  }
}

/** Its minor loops do not close. With an exponent and an unloading of 1, it is Dahl's law. */
class BoucWenStack extends PiezoStack {
  /** From −1 to +1. */
  private lag = 0;
  private readonly perReach: number;
  private readonly exponent: number;
  private readonly unloading: number;
  private readonly perLag: number;
  private readonly steepest: number;

  constructor(piezo: SimulatedPiezo, periodSeconds: number) {
    super(piezo, periodSeconds);
    const { reach, exponent = 1, unloading = 1 } = piezo.law!;
    [this.perReach, this.exponent, this.unloading] = [1 / reach!, exponent, unloading];
    const settling = Array.from({ length: 16 }, (_, i) => 0.5 - (i % 2));
    const lags = [...settling, 0, 0.5, 0, -0.5].map((charge) => ((this.charge = charge), this.slip(), this.lag));
    const [rising, top, falling, bottom] = lags.slice(-4);
    this.perLag = piezo.hysteresisRatio / (rising - falling);
    this.steepest = 1 + this.perLag * (top - bottom);
    this.charge = this.input = this.lag = 0;
  }

  protected override follow(): void {
    this.slip();
    this.output = this.steepest * this.charge - this.perLag * this.lag;
  }

  /** By the midpoint rule. */
  private slip(): void {
    const { exponent, unloading } = this;
    const whole = (this.charge - this.input) * this.perReach;
    const parts = Math.ceil(Math.abs(whole) / MOST_STEP);
    const step = whole / parts;
    for (let half = 0, middle = this.lag; half < 2 * parts; half++) {
      const size = exponent === 1 ? Math.abs(middle) : Math.abs(middle) ** exponent;
      const change = step * (1 + (middle * step > 0 ? -size : unloading * size));
      middle = half % 2 === 0 ? this.lag + change / 2 : (this.lag += change);
    }
    this.input = this.charge;
  }
}
