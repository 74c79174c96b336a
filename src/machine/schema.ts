// The machine file, `mprog.toml`, without its devices, whose keys depend on their drivers.
import { z } from "zod";
import { AXES } from "../lang/ir.js";
import type { Machine } from "./machine.js";
import { quantity, within } from "./quantity.js";
import { section, tableOf } from "./section.js";
import { axisSection } from "./sections/axis.js";
import { lintSection } from "./sections/lint.js";
import { holderSection, levelingSection } from "./sections/machining.js";
import { outputsSection } from "./sections/outputs.js";
import { simulationSection } from "./sections/simulation.js";
import { tolerancesSection } from "./sections/tolerances.js";

export const MACHINE_FILE_VERSION = 1;

const period = within(quantity("frequency"), 100, 100_000, "100 Hz to 100 kHz").transform((rateHz) => 1 / rateHz);

const servo = section<Machine>({
  periodSeconds: ["rate", period, "Servo ticks a second"],
  delayTicks: ["delay_ticks", z.int().min(0).max(16), "Whole ticks between a command and its effect"],
});

const path = section<Machine>({
  pathToleranceMm: ["tolerance", quantity("length"), "How far blending may leave the path, unless G64 P says"],
  fitsChords: [
    "fit_chords",
    z.boolean(),
    "Whether runs of short lines are planned as smooth curves, within the tolerance",
  ],
  arcToleranceMm: ["arc_tolerance", quantity("length"), "Lint warns of an arc whose two radii differ by more"],
});

const nanometres = quantity("length").transform((mm) => mm * 1e6);

const laser = section<Machine["laser"]>({
  wavelengthNm: ["wavelength", within(nanometres, 300, 1700, "300 nm to 1700 nm"), "In vacuum"],
  passes: ["passes", z.int().min(1).max(8), "Round trips to the moving mirror: a fringe is λ/2 with 1, λ/4 with 2"],
  resolutionMm: ["resolution", quantity("length"), "One count"],
});

const tool = tableOf({
  lengthMm: ["length", quantity("length", "any").default(0)],
  radiusMm: ["radius", quantity("length", "non-negative").default(0)],
});

export const machineFileSchema = z.strictObject({
  version: z.literal(MACHINE_FILE_VERSION).describe("Version of this format; 1 unless given").optional(),
  name: z.string().describe("Shown in summaries and reports").optional(),
  rig: z.enum(["sim", "devices", "bench", "pmac"]).describe("What `mprog run` drives").optional(),
  axes: z
    .array(z.enum(AXES))
    .min(1)
    .refine((names) => new Set(names).size === names.length, "names an axis twice")
    .describe("The axes that the machine has")
    .optional(),
  servo: servo.describe("Timing of the fine loop").optional(),
  path: path.describe("Tolerances of the planned path").optional(),
  laser: laser.describe("The interferometer").optional(),
  axis: axisSection.describe("Limits and nominal values of every axis").optional(),
  tools: z
    .record(z.string().regex(/^\d{1,9}$/), tool)
    .describe("The tool table, by tool number")
    .optional(),
  outputs: outputsSection.optional(),
  simulation: simulationSection.describe("The truth about the simulated machine").optional(),
  tolerances: tolerancesSection.optional(),
  lint: lintSection.optional(),
  holder: holderSection.optional(),
  leveling: levelingSection.optional(),
});

export type MachineFile = z.output<typeof machineFileSchema>;
