import type { Piezo } from "../../machine/machine.js";
import type { SimulatedPiezo } from "../../machine/simulation.js";
import type { Random } from "../../models/random.js";
import type { PiezoStack } from "./piezo-stack.js";
import { type ModeRows, modeRows, type Row } from "./mode.js";
import { createStack } from "./stack-models.js";

const OFF_NOMINAL = 0.05;

/** A piezo that closes its own loop has volts to spare at each end, so that hysteresis costs none of its stroke. */
export function withReserve(piezo: Piezo): Piezo {
  const { minVolts, maxVolts, strokeMm } = piezo;
  const spareVolts = (maxVolts - minVolts) / 4;
  return { ...piezo, minVolts: minVolts - spareVolts, maxVolts: maxVolts + spareVolts, strokeMm: 1.5 * strokeMm };
}

/** Converter, amplifier, piezo stack and flexure. */
export class FineStage {
  /** The amplifier's input, for the next `step`. */
  commandVolts = 0;
  /** From where it rests at the start. */
  positionMm = 0;
  /** The stack's, with no load. */
  extensionMm = 0;
  readonly resonanceHz: number;
  /** Of the first mode, which is stepped here and not as a `Mode`, for speed. */
  positionRow: Row;
  velocityRow: Row;
  private velocityMmPerS = 0;
  readonly dynamics: Piezo;
  private readonly periodSeconds: number;
  private readonly stack: PiezoStack;
  /** The amplifier slews while it is further than this from its input, in shares of the voltage range. */
  private readonly slewGap: number;
  private readonly slews: boolean;
  private readonly lagTicks: number;
  /** The share of its voltage that the amplifier keeps over a period. */
  private readonly kept: number;
  private readonly perGained: number;
  private readonly chargePerCode: number;
  private readonly strokeMm: number;
  private readonly minVolts: number;
  private readonly codesPerVolt: number;
  private readonly topCode: number;
  private readonly restCode: number;

  constructor(nominal: Piezo, truth: SimulatedPiezo, periodSeconds: number, random: Random) {
    const [gainSign, resonanceSign] = [random.sign(), random.sign()];
    const resonanceHz = nominal.resonanceHz * (truth.resonanceRatio ?? 1 + OFF_NOMINAL * resonanceSign);
    this.resonanceHz = resonanceHz;
    this.strokeMm = nominal.strokeMm * (truth.gainRatio ?? 1 + OFF_NOMINAL * gainSign);
    const { dampingRatio = nominal.dampingRatio, amplifierSeconds = nominal.amplifierSeconds } = truth;
    this.dynamics = { ...nominal, dampingRatio, amplifierSeconds };
    this.periodSeconds = periodSeconds;
    const { amplifier, position, velocity } = this.rowsAt(resonanceHz);
    this.positionRow = position;
    this.velocityRow = velocity;
    this.slewGap = ((truth.slewVoltsPerS ?? Infinity) * amplifierSeconds) / (nominal.maxVolts - nominal.minVolts);
    this.slews = truth.slewVoltsPerS !== undefined;
    this.lagTicks = amplifierSeconds / periodSeconds;
    this.kept = amplifier.extension;
    this.perGained = 1 / amplifier.heading;
    this.stack = createStack(truth, periodSeconds);
    this.minVolts = nominal.minVolts;
    this.topCode = 2 ** truth.dacBits - 1;
    this.chargePerCode = amplifier.heading / this.topCode;
    this.codesPerVolt = this.topCode / (nominal.maxVolts - nominal.minVolts);
    this.restCode = Math.floor((nominal.restVolts - nominal.minVolts) * this.codesPerVolt + 0.5);
    this.commandVolts = nominal.restVolts;
  }

  /** The step of the first mode, were it at this frequency. */
  rowsAt(resonanceHz: number): ModeRows {
    return modeRows({ ...this.dynamics, resonanceHz }, this.periodSeconds);
  }

  step(): void {
    const { positionRow: p, velocityRow: v, kept, extensionMm, positionMm, velocityMmPerS, topCode, stack } = this;
    const wanted = Math.floor((this.commandVolts - this.minVolts) * this.codesPerVolt + 0.5);
    const code = wanted < 0 ? 0 : wanted > topCode ? topCode : wanted;
    if (this.slews === true) this.slewTo(code);
    else stack.charge = kept * stack.charge + this.chargePerCode * (code - this.restCode);
    stack.step();
    this.extensionMm = this.strokeMm * stack.extension;
    // Within a period the extension follows the voltage's exponential: this is where it is heading.
    const headingMm = (this.extensionMm - kept * extensionMm) * this.perGained;
    this.positionMm =
      p.extension * extensionMm + p.position * positionMm + p.velocity * velocityMmPerS + p.heading * headingMm;
    this.velocityMmPerS =
      v.extension * extensionMm + v.position * positionMm + v.velocity * velocityMmPerS + v.heading * headingMm;
  }

  /** A ramp at the limit, and then the exponential for what is left of the period. */
  private slewTo(code: number): void {
    const { stack, slewGap, lagTicks } = this;
    const input = (code - this.restCode) / this.topCode;
    const gap = Math.abs(input - stack.charge);
    const rampTicks = (gap / slewGap - 1) * lagTicks;
    let left = gap * this.kept;
    if (rampTicks >= 1) left = gap - slewGap / lagTicks;
    else if (rampTicks > 0) left = slewGap * Math.exp((rampTicks - 1) / lagTicks);
    stack.charge = input > stack.charge ? input - left : input + left;
  }
}
