import { z } from "zod";
import { quantity } from "../quantity.js";
import { listOf, section, tableOf } from "../section.js";
import type { Profilometer, SimulatedTool } from "../simulation.js";

function lengthWithin(mostMm: number, sign: "any" | "non-negative" = "any"): z.ZodType<number> {
  return quantity("length", sign).refine((mm) => Math.abs(mm) <= mostMm, `must be at most ${mostMm} mm in size`);
}

const span = quantity("angle").refine((rad) => rad >= Math.PI / 180 - 1e-12, "must be at least 1 deg");
const height = lengthWithin(0.01, "non-negative");
const offset = lengthWithin(0.1).default(0);
const angle = quantity("angle", "any");
const tilt = angle.refine((rad) => Math.abs(rad) <= 0.1, "must be within ±0.1 rad");

const waviness = listOf({
  amplitudeMm: ["amplitude", height],
  periodRad: ["period", span],
  phaseRad: ["phase", angle.default(0)],
});

const wear = listOf({ depthMm: ["depth", height], atRad: ["at", angle], widthRad: ["width", span] });

export const simulatedToolSection = tableOf<SimulatedTool>({
  radiusErrorMm: ["radius_error", offset, "The nose's true radius minus the program's tool="],
  centringMm: ["centring", offset, "How far the tool sits toward +X of where the controller believes"],
  waviness: ["waviness", waviness.default([]), "Waves of the edge, by the angle from its tip"],
  wear: ["wear", wear.default([]), "Worn patches, each with its width at half its depth"],
});

export const profilometerSection = section<Profilometer>({
  noiseMm: ["noise", height, "RMS of each height; 10 nm unless given"],
  tiltRad: ["tilt", tilt, "Tilt of the part; within ±2 mrad by the seed unless given"],
  decentreMm: ["decentre", lengthWithin(1000), "Where the vertex lies; within ±0.2 mm by the seed unless given"],
  dust: ["dust", z.int().min(0).max(100), "Specks on the trace, up to 2 µm high; 3 unless given"],
});
