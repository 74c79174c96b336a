import { z } from "zod";
import type { AxisSpec, Gains, MachineTable, MotionLimits, Piezo, Screw } from "../machine.js";
import { percentUpTo, quantity } from "../quantity.js";
import { type Fields, perAxisSection, section, tableOf } from "../section.js";
import { servoFields } from "./servo.js";

const limits = section<MotionLimits>({
  accelerationMmPerS2: ["acceleration", quantity("acceleration"), "Greatest acceleration"],
  jerkMmPerS3: ["jerk", quantity("jerk"), "Greatest jerk"],
});

const gain = z.number().nonnegative();
const pid: Fields<Gains> = {
  kp: ["kp", gain, "Proportional gain"],
  ki: ["ki", gain, "Integral gain, per second"],
  kd: ["kd", gain, "Derivative gain, in seconds"],
};

const mode = tableOf({
  resonanceHz: ["resonance", quantity("frequency"), "Its frequency"],
  dampingRatio: ["damping", z.number().positive().max(2), "Its damping ratio"],
  share: ["share", z.number().min(-2).max(2), "Its share of the static gain; the first mode has the rest"],
});

const piezo: Fields<Piezo> = {
  minVolts: ["min_voltage", quantity("voltage", "any"), "Lowest voltage that may reach the piezo"],
  maxVolts: ["max_voltage", quantity("voltage", "any"), "Highest voltage that may reach the piezo"],
  restVolts: ["rest_voltage", quantity("voltage", "any"), "Voltage at the start; the middle unless given"],
  strokeMm: ["stroke", quantity("length"), "Travel over the whole voltage range"],
  smallSignalRatio: ["small_signal_gain", z.number().min(0.5).max(1), "Gain for short moves, over stroke per volt"],
  resonanceHz: ["resonance", quantity("frequency"), "The flexure's first resonance"],
  dampingRatio: ["damping", z.number().positive().max(2), "Damping ratio of that resonance"],
  amplifierSeconds: ["amplifier_lag", quantity("time"), "The amplifier's RC time constant"],
  groundedShare: ["grounded_damping", z.number().min(0).max(1), "Share of the damping that acts against the ground"],
  modes: ["modes", z.array(mode).max(8), "Further resonances"],
  slewVoltsPerS: ["slew_rate", quantity("slew"), "The fastest that the amplifier can change its voltage"],
};

export const PIEZO_KEYS = Object.values(piezo).map(([key]) => key);

const share = percentUpTo(150);

export const stiction = tableOf({
  share: ["share", share, "How much higher friction is at a crawl"],
  mmPerS: ["speed", quantity("speed"), "The speed at which half of that extra friction is left"],
});

const drive = tableOf({
  positionHz: ["position_loop", quantity("frequency"), "Bandwidth of the drive's position loop"],
  integralHz: ["integral_corner", quantity("frequency"), "Corner of the integrator in the drive's velocity loop"],
  velocityFeedforward: ["velocity_feedforward", share, "The drive's own"],
  accelerationFeedforward: ["acceleration_feedforward", share.default(0), "The drive's own feedforward of torque"],
  dragHz: ["drag", quantity("frequency", "non-negative").default(0), "Viscous friction over inertia"],
  frictionMmPerS2: ["friction", quantity("acceleration", "non-negative"), "Sliding friction over inertia"],
  preslidingMm: ["presliding", quantity("length"), "Travel over which friction builds up"],
  stiction: ["stiction", stiction.optional(), "Friction that falls with speed"],
});

const screw = section<Screw>({
  leadMm: ["lead", quantity("length"), "Travel in one turn"],
  countsPerTurn: ["counts_per_turn", z.int().positive(), "Counts of the motor's encoder in one turn"],
  lostMotionMm: ["lost_motion", quantity("length", "non-negative"), "Motor travel that a reversal loses"],
  frictionLagMm: ["friction_lag", quantity("length", "non-negative"), "How far friction holds the drive back"],
  driveHz: ["drive_bandwidth", quantity("frequency"), "Bandwidth of the drive's velocity loop"],
  drive: ["drive", drive, "The measured drive, for the screw's feedforward; it takes the place of friction_lag"],
});

type TablePaths = Partial<Record<MachineTable["kind"], string>>;

const path = z.string().min(1);
const tables = section<TablePaths>({
  hysteresis: ["hysteresis", path, "The piezo's hysteresis and creep"],
  errormap: ["errormap", path, "The errors of the screw and the guideway"],
  nonlinearity: ["nonlinearity", path, "The laser's periodic error"],
});

export const axisSection = perAxisSection<AxisSpec & { tables?: TablePaths }>({
  minMm: ["min", quantity("length", "any"), "Lower end of the travel"],
  maxMm: ["max", quantity("length", "any"), "Upper end of the travel"],
  velocityMmPerS: ["velocity", quantity("speed"), "Greatest speed"],
  fineRangeMm: [
    "fine_range",
    quantity("length"),
    "Reach of fine-only moves, either way; 3/8 of the stroke unless given",
  ],
  deadPathMm: ["dead_path", quantity("length", "non-negative"), "Air in the laser's path with the axis at 0"],
  followingErrorMm: ["following_error", quantity("length"), "The run stops when the tool is further from the plan"],
  rapid: ["rapid", limits, "Limits of G0 moves"],
  feed: ["feed", limits, "Limits of feed moves"],
  fine: ["fine", limits, "Limits of fine-only moves"],
  piezo: ["piezo", section(piezo), "The fine stage"],
  screw: ["screw", screw, "The coarse stage"],
  gains: [
    "pid",
    section<Gains>({ ...pid, kii: ["kii", gain, "Second integrator, per second squared; 0 if only ki is given"] }),
    "Gains of the fine loop",
  ],
  ...servoFields,
  coarseGains: ["coarse_pid", section<Gains>(pid), "Gains of an outer loop on the screw's encoder"],
  tables: ["tables", tables, "In force from the start; paths are relative to this file"],
});
