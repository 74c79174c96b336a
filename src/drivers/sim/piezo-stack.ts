// The stack's free extension: Rayleigh's parabolic branches with Madelung's memory of reversals, then creep.
// Voltage and extension are fractions of their full range, counted from rest.
import type { SimulatedPiezo } from "../../machine/simulation.js";
import { Creep, CREEP_LAGS_SECONDS } from "../../models/creep.js";

const MOST_REVERSALS = 128;
/** Real loops are fuller at low voltage; this bow goes with the loop's width. */
const BOW_PER_WIDTH = 0.3;
/** The rated stroke is the one reached after this long. */
const RATED_SECONDS = 0.1;

export class PiezoStack {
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
