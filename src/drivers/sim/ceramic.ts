// The stack's free extension: Rayleigh's parabolic branches with Madelung's memory of reversals, then creep.
// Voltage and extension are fractions of their full range, counted from rest.
import type { SimulatedPiezo } from "../../machine/simulation.js";
import { Creep, CREEP_LAGS_SECONDS } from "../../models/creep.js";

const MOST_REVERSALS = 128;
/** Real loops are fuller at low voltage; this bow goes with the loop's width. */
const BOW_PER_WIDTH = 0.3;
/** The rated stroke is the one reached after this long. */
const RATED_SECONDS = 0.1;

export class Ceramic {
  /** Input: where the voltage has gone in this period, moving one way. */
  charge = 0;
  /** Output. */
  extension = 0;
  private readonly curvature: number;
  private readonly bow: number;
  private readonly creepPerDecade: number;
  private readonly prompt: number;
  private readonly creep: Creep;
  protected readonly reversalInputs = new Float64Array(MOST_REVERSALS);
  protected readonly reversalOutputs = new Float64Array(MOST_REVERSALS);
  protected reversals = 0;
  private direction = 0;
  protected input = 0;
  protected output = 0;

  constructor({ hysteresisRatio, creepPerDecade, bowRatio }: SimulatedPiezo, periodSeconds: number) {
    // Branches (1 − c)·u + c·u² and their mirror image are c/2 apart at half range.
    this.curvature = 2 * hysteresisRatio;
    this.bow = bowRatio ?? BOW_PER_WIDTH * hysteresisRatio;
    this.creepPerDecade = creepPerDecade;
    this.creep = new Creep(periodSeconds);
    this.prompt = CREEP_LAGS_SECONDS.reduce(
      (rest, seconds) => rest + creepPerDecade * Math.expm1(-RATED_SECONDS / seconds),
      1,
    );
  }

  step(): void {
    if (this.charge !== this.input) this.follow();
    const { creep, output } = this;
    creep.input = output * (1 - this.bow * output);
    creep.step();
    this.extension = this.prompt * creep.input + this.creepPerDecade * creep.sum;
  }

  protected follow(): void {
    const { charge: input, reversalInputs: inputs, reversalOutputs: outputs, curvature } = this;
    const direction = input > this.input ? 1 : -1;
    let depth = this.reversals;
    if (direction === -this.direction) {
      // Only noise nests loops this deep, and forgetting the innermost then moves nothing measurably.
      if (depth === MOST_REVERSALS) depth -= 2;
      inputs[depth] = this.input;
      outputs[depth++] = this.output;
    }
    // A loop that closes is forgotten. The first one closes on the virgin curve, opposite its reversal.
    while (depth > 1 && direction * (input - inputs[depth - 2]) >= 0) depth -= 2;
    if (depth === 1 && direction * (input + inputs[0]) >= 0) depth = 0;

    if (depth === 0) {
      this.output = input * (1 - curvature + 2 * curvature * Math.abs(input));
    } else {
      const swing = input - inputs[depth - 1];
      this.output = outputs[depth - 1] + swing * (1 - curvature + curvature * Math.abs(swing));
    }
    this.reversals = depth;
    this.direction = direction;
    this.input = input;
  }
}

/**
 * A branch is steepest·swing − loss·(1 − exp(−swing/reach)). With memory, minor loops follow Masing's rule. Without,
 * this is Dahl's law, whose minor loops do not close.
 */
export class RecoveringCeramic extends Ceramic {
  /** Dahl's state, from −1 to +1. */
  private lag = 0;
  private readonly remembers: boolean;
  private readonly perReach: number;
  private readonly loss: number;
  private readonly steepest: number;
  private readonly mostLag: number;

  constructor(piezo: SimulatedPiezo, periodSeconds: number) {
    super(piezo, periodSeconds);
    const { reach, remembers } = piezo.recovery!;
    this.remembers = remembers;
    this.perReach = 1 / reach;
    this.loss = piezo.hysteresisRatio / Math.expm1(-0.5 / reach) ** 2;
    this.steepest = 1 - this.loss * Math.expm1(-1 / reach);
    this.mostLag = this.loss / (1 + Math.tanh(0.5 / reach));
  }

  protected override follow(): void {
    const { charge, steepest, loss, perReach } = this;
    if (!this.remembers) {
      const way = charge > this.input ? 1 : -1;
      this.lag = way + (this.lag - way) * Math.exp(way * (this.input - charge) * perReach);
      this.output = steepest * charge - this.mostLag * this.lag;
      this.input = charge;
      return;
    }
    super.follow();
    const last = this.reversals - 1;
    const swing = last < 0 ? 2 * charge : charge - this.reversalInputs[last];
    const rise = steepest * swing + Math.sign(swing) * loss * Math.expm1(-Math.abs(swing) * perReach);
    this.output = last < 0 ? rise / 2 : this.reversalOutputs[last] + rise;
  }
}
