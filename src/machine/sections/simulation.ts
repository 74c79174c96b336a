import { z } from "zod";
import { AXES, type Axis } from "../../lang/ir.js";
import { percentUpTo, quantity, upTo, within } from "../quantity.js";
import { listOf, type Overlay, type PerAxis, perAxisSection, section, tableOf } from "../section.js";
import type { SimulatedClimate, SimulatedAxis, SimulatedPiezo, SimulatedScrew, Simulation } from "../simulation.js";
import { stiction } from "./axis.js";
import { simulatedCutSection, simulatedTableSection } from "./machining.js";
import { sampleSection } from "./sample.js";
import { profilometerSection, simulatedToolSection } from "./turning.js";

const size = quantity("length", "non-negative");

function signedPercent(most: number): z.ZodType<number> {
  return quantity("percent", "any")
    .refine((percent) => Math.abs(percent) <= most, `must be within ±${most} %`)
    .transform((percent) => percent / 100);
}

function eachAxis<T>(schema: z.ZodType<T>): z.ZodType<Partial<Record<Axis, T>>> {
  return z.strictObject({ X: schema.optional(), Y: schema.optional(), Z: schema.optional() });
}

const frequency = quantity("frequency").refine((hertz) => hertz <= 1e6, "must be at most 1000 kHz");
const damping = z.number().positive().max(2);
const delay = upTo("time", 0.1, "100 ms");

const modes = listOf({
  hertz: ["frequency", frequency],
  dampingRatio: ["damping", damping],
  share: ["share", signedPercent(200)],
  into: ["into", z.enum(AXES).optional()],
});

const rumbles = listOf({
  rmsMm: ["rms", size],
  hertz: ["frequency", frequency],
  dampingRatio: ["damping", damping.optional()],
});

const tones = listOf({
  hertz: ["frequency", frequency],
  amplitudeMm: ["amplitude", size],
  wander: ["wander", percentUpTo(20).default(0)],
  wanderSeconds: ["wander_time", quantity("time").default(5)],
});

const harmonics = listOf({
  perTurn: ["per_turn", z.number().positive().max(1000)],
  amplitudeMm: ["amplitude", size],
  phaseRad: ["phase", quantity("angle", "any")],
});

const frictionNoise = tableOf({ share: ["rms", percentUpTo(50)], hertz: ["frequency", frequency] });
const windup = tableOf({ sizeMm: ["size", size], travelMm: ["travel", quantity("length")] });

const law = z
  .strictObject({
    gains: z
      .array(z.number().positive())
      .min(2)
      .max(33)
      .describe("Gains along a branch of the hysteresis loop, with memory of reversals")
      .optional(),
    reach: percentUpTo(1000)
      .refine((share) => share >= 0.02, "must be at least 2 %")
      .describe("Reach of the Bouc-Wen law, as a share of the voltage range")
      .optional(),
    exponent: z.number().min(1).max(4).describe("Of that law").optional(),
    unloading: z.number().min(0).max(2).describe("Of that law").optional(),
  })
  .refine(
    ({ gains, reach, exponent, unloading }) => (gains ? (reach ?? exponent ?? unloading) === undefined : reach),
    "must have either gains alone, or a reach",
  )
  .refine(
    ({ gains }) => !gains || (gains.every((gain, i) => !(gain < gains[i - 1])) && gains[0] < gains.at(-1)!),
    "must have gains that rise",
  )
  // With every field present, one axis's law replaces that of all.
  .transform(({ gains, reach, exponent, unloading }) => ({ gains, reach, exponent, unloading }));

const alongTravel = z.array(quantity("length", "any")).min(2).max(513);

const piezo = section<SimulatedPiezo>({
  gainRatio: [
    "gain",
    z.number().positive().max(10),
    "True gain over nominal; 0.95 or 1.05 by the specimen unless given",
  ],
  resonanceRatio: [
    "resonance",
    z.number().min(0.1).max(10),
    "True resonance over nominal; 0.95 or 1.05 by the specimen unless given",
  ],
  hysteresisRatio: ["hysteresis", percentUpTo(40), "Width of the hysteresis loop over the whole stroke"],
  creepPerDecade: ["creep", percentUpTo(10), "Creep in each decade of time"],
  dacBits: ["dac_bits", z.int().min(4).max(32), "Bits of the voltage converter"],
  bowRatio: ["bow", signedPercent(50), "Fall in gain from the middle voltage to the highest"],
  law: ["law", law, "The shape of the loop, in place of Rayleigh's"],
  dampingRatio: ["damping", damping, "True damping ratio of the first resonance"],
  amplifierSeconds: ["amplifier_lag", quantity("time"), "The amplifier's true time constant"],
  delaySeconds: ["delay", delay, "Delay from a command to the amplifier; servo.delay_ticks unless given"],
  slewVoltsPerS: ["slew_rate", quantity("slew"), "The fastest that the amplifier's voltage changes"],
  resonanceShift: ["resonance_shift", signedPercent(80), "Change of the first resonance from min to max"],
  modes: ["modes", modes, "Further modes, each with its share of the travel"],
  coupling: ["coupling", eachAxis(signedPercent(100)), "The share of its motion that shows in each other axis"],
  reaction: [
    "reaction",
    eachAxis(signedPercent(100)),
    "The share of the flexure's deflection that shows in each other axis",
  ],
});

const screw = section<SimulatedScrew>({
  tableKg: ["table_mass", quantity("mass"), "Mass that the nut moves"],
  frictionForwardNm: ["friction_forward", quantity("torque", "non-negative"), "Sliding friction toward +"],
  frictionBackNm: ["friction_back", quantity("torque", "non-negative"), "Sliding friction toward −"],
  preslidingMm: ["presliding", quantity("length"), "Travel over which friction builds up"],
  stiction: ["stiction", stiction, "Friction that falls with speed"],
  frictionNoise: ["friction_noise", frictionNoise, "The share of the friction that does not repeat, and its corner"],
  peakTorqueNm: ["peak_torque", quantity("torque"), "The motor's limit"],
  nutNPerM: ["nut_stiffness", quantity("stiffness"), "Axial stiffness of screw and nut"],
  nutDampingRatio: ["nut_damping", damping, "Damping ratio of the table on the nut"],
  modes: ["modes", modes, "Modes that the table's acceleration excites"],
  viscousNmS: ["drag", quantity("drag", "non-negative"), "Viscous friction at the motor"],
  positionLoopHz: ["position_loop", quantity("frequency"), "Bandwidth of the drive's position loop"],
  velocityLoopHz: ["velocity_loop", quantity("frequency"), "Bandwidth of the drive's velocity loop"],
  velocityFeedforward: ["velocity_feedforward", percentUpTo(100), "The drive's own velocity feedforward"],
  accelerationFeedforward: ["acceleration_feedforward", percentUpTo(150), "The drive's own feedforward of torque"],
  integralHz: [
    "integral_corner",
    frequency,
    "Corner of the velocity loop's integrator; a quarter of its bandwidth unless given",
  ],
  currentLoopHz: ["current_loop", frequency, "Bandwidth of the drive's current loop"],
  driveRateHz: ["drive_rate", within(frequency, 1000, 100_000, "1 kHz to 100 kHz"), "How often the drive's loops run"],
  driveCountsPerTurn: [
    "drive_counts_per_turn",
    z.int().positive(),
    "Counts in one turn of the encoder that the drive itself uses",
  ],
  delaySeconds: ["delay", delay, "Delay from a command to the drive; servo.delay_ticks unless given"],
  leadErrorMm: ["lead_error", size, "Error accumulated over the travel"],
  cyclicErrorMm: ["cyclic_error", size, "Amplitude of the once-a-turn error"],
  harmonics: ["harmonics", harmonics, "Further errors that repeat with the screw's turns, with their phases"],
  lostMotionMm: ["lost_motion", size, "True lost motion"],
  wearMm: ["wear", alongTravel, "Added to the lost motion, at equal steps from min to max"],
  startSide: ["start_side", z.number().min(-1).max(1), "Where the nut starts in the lost motion, from −1 to 1"],
  windup: ["windup", windup, "Elastic lost motion, and the travel over which it builds up"],
  jamAtMm: ["jam_at", quantity("length", "any"), "The screw cannot pass this position"],
});

const axis = perAxisSection<SimulatedAxis>({
  piezo: ["piezo", piezo, "The true fine stage"],
  screw: ["screw", screw, "The true coarse stage"],
  straightnessMm: ["straightness", size, "Amplitude of the sideways motion in each other axis"],
  pitchRad: ["pitch", quantity("angle", "non-negative"), "Range of the carriage's pitch"],
  abbeOffsetMm: ["abbe_offset", size, "The tool's height over the guideway"],
  travelErrorsMm: [
    "travel_error",
    eachAxis(alongTravel),
    "What this axis's travel adds to each axis, at equal steps from min to max",
  ],
  floor: ["floor", rumbles, "Random vibration of the tool"],
  tones: ["tones", tones, "Vibration of the tool by pumps and fans"],
  turbulence: ["turbulence", rumbles, "Random error of the laser's reading from moving air"],
  laserNoiseMm: ["laser_noise", size, "RMS noise of the laser"],
  periodicErrorMm: ["periodic_error", size, "Amplitude of the laser's error in each fringe"],
});

const climate = section<SimulatedClimate>({
  airCelsius: ["temperature", quantity("temperature", "any"), "Of the air"],
  airPascals: ["pressure", quantity("pressure", "any"), "Of the air"],
  airHumidityPercent: ["humidity", quantity("percent", "any"), "Relative humidity"],
  materialCelsius: ["material_temperature", quantity("temperature", "any"), "Of the part"],
});

const airLog = tableOf({ path: ["file", z.string().min(1)], rowSeconds: ["row_interval", quantity("time")] });

export const simulationSection = section<Omit<Simulation, "axes"> & { axis: unknown }>({
  specimen: [
    "specimen",
    z
      .int()
      .min(0)
      .max(2 ** 32 - 1),
    "Picks the signs and phases of the machine's own errors",
  ],
  axis: ["axis", axis, "The true axes"],
  room: ["room", climate, "The climate at the start"],
  sensorBias: ["sensor_bias", climate, "Each sensor's reading minus the true value"],
  partExpansionPerK: ["part_expansion", quantity("expansion", "any"), "The part's true expansion"],
  airLog: ["air_log", airLog, "A recorded climate, replayed a row every row_interval"],
  beamLostAtSeconds: ["beam_lost_at", quantity("time", "non-negative"), "When the laser loses its beam"],
  laserFrozenAtSeconds: ["laser_frozen_at", quantity("time", "non-negative"), "When the laser stops counting"],
  cutting: ["cutting", simulatedCutSection, "What disturbs a cut"],
  leveling: ["leveling", simulatedTableSection, "The true leveling table"],
  sample: ["sample", sampleSection, "A pattern on the stage, which a detector sees"],
  tool: ["tool", simulatedToolSection, "The real tool of an asphere, whose errors the controller does not know"],
  profilometer: ["profilometer", profilometerSection, "The profilometer that dry-run --profile simulates"],
}) as z.ZodType<Overlay<Omit<Simulation, "axes">> & { axis?: PerAxis<Overlay<SimulatedAxis>> }>;
