import type { Piezo } from "../../machine/machine.js";
import type { SimulatedPiezo } from "../../machine/simulation.js";
import { flexureStep } from "../../models/flexure.js";
import type { Random } from "../../models/random.js";
import { Ceramic } from "./ceramic.js";

const OFF_NOMINAL = 0.05;

/** What the flexure's position or speed becomes in a period, for a unit of each state and of the input. */
type Row = Record<"extension" | "position" | "velocity" | "heading", number>;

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
  private velocityMmPerS = 0;
  private readonly ceramic: Ceramic;
  private readonly positionRow: Row;
  private readonly velocityRow: Row;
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
    const [amplifier, position, velocity] = flexureStep({ ...nominal, resonanceHz }, periodSeconds).map(
      ([extension, position, velocity, heading]): Row => ({ extension, position, velocity, heading }),
    );
    this.positionRow = position;
    this.velocityRow = velocity;
    this.kept = amplifier.extension;
    this.perGained = 1 / amplifier.heading;
    this.ceramic = new Ceramic(truth, periodSeconds);
    this.minVolts = nominal.minVolts;
    this.topCode = 2 ** truth.dacBits - 1;
    this.chargePerCode = amplifier.heading / this.topCode;
    this.codesPerVolt = this.topCode / (nominal.maxVolts - nominal.minVolts);
    this.restCode = Math.floor((nominal.restVolts - nominal.minVolts) * this.codesPerVolt + 0.5);
    this.commandVolts = nominal.restVolts;
  }

  step(): void {
    const { positionRow: p, velocityRow: v, kept, extensionMm, positionMm, velocityMmPerS, topCode, ceramic } = this;
    const wanted = Math.floor((this.commandVolts - this.minVolts) * this.codesPerVolt + 0.5);
    const code = wanted < 0 ? 0 : wanted > topCode ? topCode : wanted;
    ceramic.charge = kept * ceramic.charge + this.chargePerCode * (code - this.restCode);
    ceramic.step();
    this.extensionMm = this.strokeMm * ceramic.extension;
    // Within a period the extension follows the voltage's exponential: this is where it is heading.
    const headingMm = (this.extensionMm - kept * extensionMm) * this.perGained;
    this.positionMm =
      p.extension * extensionMm + p.position * positionMm + p.velocity * velocityMmPerS + p.heading * headingMm;
    this.velocityMmPerS =
      v.extension * extensionMm + v.position * positionMm + v.velocity * velocityMmPerS + v.heading * headingMm;
  }
}
