import { z } from "zod";
import { AXES } from "../../lang/ir.js";
import { quantity } from "../quantity.js";
import type { Specimen } from "../simulation.js";

export const sampleSection = z
  .strictObject({
    pattern: z.enum(["grating", "spots"]).describe("A sinusoidal grating, or Gaussian spots on a square lattice"),
    period: quantity("length").describe("Distance from one line or spot to the next"),
    width: quantity("length")
      .describe("Width of a spot at half its height; a third of the period unless given")
      .optional(),
    angle: quantity("angle", "any").describe("Turns the pattern from the first axis toward the second").optional(),
    plane: z
      .array(z.enum(AXES))
      .refine((names) => names.length === 2 && names[0] !== names[1], "must be two different axes")
      .describe("The two axes that it lies along; X and Y unless given")
      .optional(),
    input: z.string().min(1).max(100).describe("The name of the input that sees it; detector unless given").optional(),
  })
  .refine(({ pattern, width }) => pattern === "spots" || width === undefined, "is a grating, which takes no width")
  .transform(
    ({ pattern, period, width = period / 3, angle = 0, plane = ["X", "Y"], input = "detector" }): Specimen => ({
      pattern,
      periodMm: period,
      widthMm: width,
      angleRad: angle,
      plane,
      input,
    }),
  );
