// The loop of an emulated piezo controller: an integrator on a strain gauge.
import type { Channel } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import type { Random } from "../../models/random.js";
import { clamp } from "../../runtime/servo/clamp.js";
import { withReserve } from "../sim/fine-stage.js";
import type { EmulatedPlant } from "./plant.js";

/** The gauge's noise is r.m.s., after the filter that it is read through. */
export type ServoFigures = Record<"bandwidthHz" | "slewUmPerS" | "noiseUm" | "resolutionUm", number>;

export interface GaugeServo {
  /** Only an axis whose machine file says `loop = "own"` has a gauge. */
  gaugeUm(): number;
  /** One tick. Returns the set point, which follows the target within the slew limit. */
  follow(rampedUm: number, targetUm: number): number;
}

export function gaugeServo(
  plant: EmulatedPlant,
  { ownLoop, zeroMm, slot, piezo }: Channel,
  { delayTicks }: Machine,
  { bandwidthHz, slewUmPerS, noiseUm, resolutionUm }: ServoFigures,
  random: Random,
): GaugeServo {
  const volts = plant.command.piezoVolts;
  const gainPerTick = Math.min(2 * Math.PI * bandwidthHz * plant.periodSeconds, 0.3 / (delayTicks + 1));
  const slewUm = slewUmPerS * plant.periodSeconds;
  const voltsPerUm = (piezo.maxVolts - piezo.minVolts) / (1000 * piezo.strokeMm);
  const { minVolts, maxVolts } = withReserve(piezo);

  function gaugeUm(): number {
    const um = 1000 * (zeroMm + plant.simulator.extensionMm(slot)) + noiseUm * random.normal();
    return ownLoop ? Math.round(um / resolutionUm) * resolutionUm : 0;
  }

  function follow(rampedUm: number, targetUm: number): number {
    rampedUm += clamp(targetUm - rampedUm, -slewUm, slewUm);
    volts[slot] = clamp(volts[slot] + gainPerTick * (rampedUm - gaugeUm()) * voltsPerUm, minVolts, maxVolts);
    return rampedUm;
  }
  return { gaugeUm, follow };
}
