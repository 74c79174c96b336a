import { z } from "zod";
import { quantity } from "../quantity.js";
import type { Profilometer, SimulatedTool } from "../simulation.js";

const MOST_ENTRIES = 16;

function lengthWithin(mostMm: number, sign: "any" | "non-negative" = "any"): z.ZodType<number> {
  return quantity("length", sign).refine((mm) => Math.abs(mm) <= mostMm, `must be at most ${mostMm} mm in size`);
}

const span = quantity("angle").refine((rad) => rad >= Math.PI / 180 - 1e-12, "must be at least 1 deg");

const waviness = z
  .strictObject({
    amplitude: lengthWithin(0.01, "non-negative"),
    period: span,
    phase: quantity("angle", "any").optional(),
  })
  .transform(({ amplitude, period, phase = 0 }) => ({ amplitudeMm: amplitude, periodRad: period, phaseRad: phase }));

const wear = z
  .strictObject({ depth: lengthWithin(0.01, "non-negative"), at: quantity("angle", "any"), width: span })
  .transform(({ depth, at, width }) => ({ depthMm: depth, atRad: at, widthRad: width }));

export const simulatedToolSection = z
  .strictObject({
    radius_error: lengthWithin(0.1).describe("The nose's true radius minus the program's tool=").optional(),
    centring: lengthWithin(0.1).describe("How far the tool sits toward +X of where the controller believes").optional(),
    waviness: z.array(waviness).max(MOST_ENTRIES).describe("Waves of the edge, by the angle from its tip").optional(),
    wear: z.array(wear).max(MOST_ENTRIES).describe("Worn patches, each with its width at half its depth").optional(),
  })
  .transform(({ radius_error = 0, centring = 0, waviness = [], wear = [] }): SimulatedTool => ({
    radiusErrorMm: radius_error,
    centringMm: centring,
    waviness,
    wear,
  }));

export const profilometerSection = z
  .strictObject({
    noise: lengthWithin(0.01, "non-negative").describe("RMS of each height; 10 nm unless given").optional(),
    tilt: quantity("angle", "any")
      .refine((rad) => Math.abs(rad) <= 0.1, "must be within ±0.1 rad")
      .describe("Tilt of the part; within ±2 mrad by the seed unless given")
      .optional(),
    decentre: lengthWithin(1000).describe("Where the vertex lies; within ±0.2 mm by the seed unless given").optional(),
    dust: z.int().min(0).max(100).describe("Specks on the trace, up to 2 µm high; 3 unless given").optional(),
  })
  .transform(({ noise, tilt, decentre, dust }): Profilometer => ({
    noiseMm: noise,
    tiltRad: tilt,
    decentreMm: decentre,
    dust,
  }));
