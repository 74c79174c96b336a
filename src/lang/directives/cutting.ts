import { Refusal } from "../refusal.js";
import { UNITS } from "../units.js";
import { defineDirective } from "./definition.js";

/** Specific cutting force Ks, in N/mm². One steel by four names: 238 kgf/mm², from J. Y. Kim and others (2003). */
const MATERIALS: Record<string, number> = Object.fromEntries(
  ["SM45C", "S45C", "C45", "AISI1045"].map((name) => [name, 238 * UNITS.stress["kgf/mm2"]]),
);

export const cutting = defineDirective({
  op: "cutting",
  fields: ({ axis, positive }) => ({
    /** The axis that sets the depth of cut. */
    axis,
    /** Ks, in N/mm². */
    specificForceMpa: positive,
    depthMm: positive,
    feedMmPerRev: positive,
    speedMmPerS: positive.optional(),
    diameterMm: positive.optional(),
    efficiency: positive.max(1).optional(),
  }),
  traits: () => ({ sets: ["cutting"], needs: {}, restart: "after-approach" }),
  syntax: {
    name: "set cutting",
    summary: "Describe the cut, whose force loads the stage. The axis sets the depth of cut, and is Z if left out",
    example: "set cutting material=SM45C depth=0.05mm feed=0.03mm/rev",
    axes: true,
    arguments: [
      { name: "material", summary: "A material whose `ks` mprog knows", choices: Object.keys(MATERIALS) },
      { name: "ks", summary: "Specific cutting force, for any other material", dimension: "stress" },
      { name: "depth", summary: "Depth of cut", dimension: "length", required: true },
      { name: "feed", summary: "Feed per revolution", dimension: "advance", required: true },
      { name: "speed", summary: "Cutting speed, from which the power is found", dimension: "speed" },
      { name: "diameter", summary: "The part's diameter, from which the torque is found", dimension: "length" },
      { name: "efficiency", summary: "Of the spindle's drive, up to 1", range: [0.01, 1] },
    ],
  },
  record({ axes: [axis, second] = ["Z"], numbers, words: { material } }) {
    if (second) throw new Refusal("conflicting-words", "One axis sets the depth of cut.", "Keep one.", second);
    if ((material === undefined) === (numbers.ks === undefined)) {
      const code = material ? "conflicting-words" : "missing-argument";
      const hint = "Name a material, or give its specific cutting force, as in ks=238kgf/mm2.";
      throw new Refusal(code, "set cutting takes either material= or ks=.", hint, "ks");
    }
    return {
      axis,
      specificForceMpa: material ? MATERIALS[material] : numbers.ks,
      depthMm: numbers.depth,
      feedMmPerRev: numbers.feed,
      speedMmPerS: numbers.speed,
      diameterMm: numbers.diameter,
      efficiency: numbers.efficiency,
    };
  },
  disable: { cutting: { restart: "after-approach" } },
});
