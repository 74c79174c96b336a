import { z } from "zod";
import { notchHingeNPerM } from "../../models/cutting.js";
import { determinant3, heightsAt, type TablePoint } from "../../models/table-pose.js";
import {
  type Holder,
  type LevelingTable,
  REFERENCE_HOLDER,
  REFERENCE_SIMULATED_TABLE,
  REFERENCE_TABLE,
  type SimulatedCut,
  type SimulatedTable,
} from "../machining.js";
import { quantity, within } from "../quantity.js";
import { overlay, section, tableOf } from "../section.js";

const DURALUMIN_MPA = 71_800;
const STIFFNESS_N_PER_M = { least: 1e3, most: 1e11 };
/** Three piezos that span less than this share of their longest side's square cannot hold a tilt. */
const LEAST_SPREAD = 0.01;

function stiffness(schema: z.ZodType<number>): z.ZodType<number> {
  return within(schema, STIFFNESS_N_PER_M.least, STIFFNESS_N_PER_M.most, "1 N/mm to 100 000 N/um in stiffness");
}

const modulus = quantity("stress").default(DURALUMIN_MPA);

const hinge = tableOf({
  widthMm: ["width", quantity("length"), "Width of the hinge across the direction of bending, b"],
  thicknessMm: ["thickness", quantity("length"), "Thickness at the notch's thinnest point, t"],
  radiusMm: ["radius", quantity("length"), "Radius of the notch, r"],
  lengthMm: ["length", quantity("length"), "Distance between the two notches of an arm, L"],
  modulusMpa: ["modulus", modulus, "Young's modulus; duralumin's 71.8 GPa unless given"],
}).transform(notchHingeNPerM);

export const holderSection = section<Holder & { notchNPerM: number }>({
  piezoNPerM: ["piezo_stiffness", stiffness(quantity("stiffness")), "Stiffness of the piezo in its flexure"],
  piezoForceN: ["piezo_force", quantity("force"), "The most that the piezo can push; stiffness × stroke unless given"],
  maxLoadN: ["max_load", quantity("force"), "The largest load that the flexure can bear"],
  toolKg: ["tool_mass", within(quantity("mass"), 1e-4, 100, "0.1 g to 100 kg"), "Mass beyond the hinge"],
  hingeNPerM: [
    "hinge_stiffness",
    stiffness(quantity("stiffness")),
    "Stiffness of the hinge between the piezo and the tool",
  ],
  notchNPerM: ["hinge", stiffness(hinge), "The hinge by its geometry, in place of hinge_stiffness"],
})
  .refine((stated) => !(stated.hingeNPerM && stated.notchNPerM), "gives the hinge twice, by stiffness and by geometry")
  .transform(({ notchNPerM, ...stated }): Holder => {
    return { ...REFERENCE_HOLDER, ...stated, ...(notchNPerM && { hingeNPerM: notchNPerM }) };
  })
  .describe("The tool holder that `set cutting` loads");

function spansATriangle(places: TablePoint[]): boolean {
  const sides = places.map(({ xMm, yMm }, i) =>
    Math.hypot(xMm - places[(i + 1) % 3].xMm, yMm - places[(i + 1) % 3].yMm),
  );
  return Math.abs(determinant3(heightsAt(places))) > LEAST_SPREAD * Math.max(...sides) ** 2;
}

const places = z
  .array(z.strictObject({ x: quantity("length", "any"), y: quantity("length", "any") }))
  .length(3, "must list three piezos")
  .transform((list) => list.map(({ x, y }) => ({ xMm: x, yMm: y })))
  .refine(spansATriangle, "lie on one line, so they cannot hold both pitch and roll");

const piezo = section<LevelingTable["piezo"]>({
  minVolts: ["min_voltage", quantity("voltage", "any"), "Lowest voltage that may reach them"],
  maxVolts: ["max_voltage", quantity("voltage", "any"), "Highest voltage that may reach them"],
  strokeMm: ["stroke", quantity("length"), "Travel over the whole voltage range"],
  smallSignalRatio: ["small_signal_gain", z.number().min(0.5).max(1), "Gain for short moves, over stroke per volt"],
}).refine(
  ({ minVolts = REFERENCE_TABLE.piezo.minVolts, maxVolts = REFERENCE_TABLE.piezo.maxVolts }) => minVolts < maxVolts,
  "must have min_voltage below max_voltage",
);

const pixels = z.int().min(4).max(1024);
const fieldSide = within(quantity("length"), 0.1, 1000, "0.1 mm to 1 m");
const camera = section<LevelingTable["camera"]>({
  columns: ["columns", pixels, "Pixels along X"],
  rows: ["rows", pixels, "Pixels along Y"],
  widthMm: ["width", fieldSide, "Size of the camera's field on the mirror, along X"],
  heightMm: ["height", fieldSide, "Size of the camera's field on the mirror, along Y"],
  rateHz: ["rate", within(quantity("frequency"), 10, 5000, "10 Hz to 5 kHz"), "Frames a second"],
});

export const levelingSection = section<LevelingTable>({
  places: ["piezos", places, "Where the three piezos stand, from the centre of the camera's field"],
  piezo: ["piezo", piezo, "What the three piezos have in common"],
  camera: ["camera", camera, "The camera that sees the fringes"],
  wavelengthMm: ["wavelength", within(quantity("length"), 300e-6, 1700e-6, "300 nm to 1700 nm"), "Of its light"],
  massKg: ["mass", within(quantity("mass"), 0.01, 10_000, "10 g to 10 000 kg"), "Mass of the table with the part"],
  resonanceHz: ["resonance", within(quantity("frequency"), 1, 5000, "1 Hz to 5 kHz"), "The table's resonant frequency"],
  lowpassHz: ["lowpass", within(quantity("frequency"), 0.5, 45, "0.5 Hz to 45 Hz"), "Corner of the drive's filter"],
  ki: ["ki", z.number().min(0.1), "Integral gain, per second; set by the loop's lag unless given"],
  kii: ["kii", z.number().nonnegative(), "Second integrator, per second squared; 0 if only ki is given"],
  velocityMmPerS: ["velocity", quantity("speed"), "Lint warns of a faster X or Y while the table is leveled"],
  decouplingPath: ["decoupling", z.string().min(1), "The file that `calibrate leveling` wrote"],
})
  .transform((stated) => overlay(REFERENCE_TABLE, stated))
  .describe("A table on three piezos, for `enable leveling`");

export const simulatedCutSection = section<SimulatedCut>({
  tableErrorMm: ["table_error", quantity("length", "non-negative"), "Depth of the published table feed error's dip"],
});

const smallRatio = within(quantity("percent", "any"), 0, 20, "0 % to 20 %").transform((percent) => percent / 100);

export const simulatedTableSection = section<SimulatedTable>({
  gainRatios: ["gains", z.array(z.number().min(0).max(10)).length(3), "True gain over nominal, for each piezo"],
  placeErrorMm: ["place_error", quantity("length", "non-negative"), "How far a piezo may be from its stated place"],
  pixelNoiseRatio: ["pixel_noise", smallRatio, "RMS noise of a pixel, of full scale"],
  flickerRatio: ["flicker", smallRatio, "RMS change of the light's power from frame to frame"],
  mirrorFormMm: ["mirror_form", quantity("length", "non-negative"), "The mirror's flatness, peak to valley"],
  blockedAtSeconds: ["blocked_at", quantity("time", "non-negative"), "When the camera's beam is blocked"],
}).transform((stated) => ({ ...REFERENCE_SIMULATED_TABLE, ...stated }) as SimulatedTable);
