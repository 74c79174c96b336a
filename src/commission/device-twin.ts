// The part of `[simulation]` and `[tolerances]` that devices can show. The rest stays as the sheet has it.
import { interpolation } from "../calibrate/curves.js";
import { indices, span } from "../calibrate/statistics.js";
import type { Axis } from "../lang/ir.js";
import { channelsOf } from "../machine/devices.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { round, significant } from "../models/digits.js";
import type { Keys } from "./context.js";
import type { DeviceQuiet } from "./device-wiring.js";
import type { MeasuredHysteresis } from "./hysteresis.js";
import type { MeasuredMap } from "./screw.js";

/** Steps of a curve along the travel. */
const STEPS = 16;
/** The simulator rates a stroke after 0.1 s, by when this many decades of creep have come. */
const RATED_DECADES = 1.7;
/** No tolerance is narrower: a stage changes by as much from day to day. */
const LEAST_TOLERANCE = 0.02;

export interface DeviceAxis {
  axis: Axis;
  quiet: DeviceQuiet;
  /** The sensor's motion over a short step of the piezo. */
  piezoRatio?: number;
  hysteresis?: MeasuredHysteresis;
  /** The lost motion is that between stops from either side. */
  screw?: MeasuredMap & { lostMotionMm: number };
}

const nm = (mm: number): string => `${round(mm * 1e6, 1)} nm`;
const percent = (ratio: number): string => `${significant(100 * ratio)} %`;
const hertz = (value: number): string => `${significant(value, 4)} Hz`;

/** `gapsMm` is the lost motion with which each axis's simulated screw, which overshoots, stops as the real one does. */
export function deviceTwinKeys(machine: Machine, found: DeviceAxis[], gapsMm: Partial<Record<Axis, number>>): Keys {
  const axes = found.map(({ axis: name, quiet, hysteresis, screw }): [Axis, Keys] => {
    const axis = machine.axes.find((it) => it.name === name)!;
    const keys = {
      ...(hysteresis && { piezo: piezoTruth(axis, hysteresis) }),
      ...(screw && screwTruth(machine, axis, screw, gapsMm[name] ?? screw.lostMotionMm)),
      ...roomTruth(quiet, machine),
    };
    return [name, keys];
  });
  return { simulation: { axis: Object.fromEntries(axes) }, tolerances: tolerances(machine, found) };
}

/** By Rayleigh's law, a sweep over a share p of the range has a gain of 1 − c + c·p and a width of c·p/2 over that. */
function piezoTruth({ piezo }: AxisSpec, { table, strokeMm, widthRatio, creepPerDecade }: MeasuredHysteresis): Keys {
  const swept = span(table.model.knotsVolts) / (piezo.maxVolts - piezo.minVolts);
  const curvature = (2 * widthRatio) / (swept + 2 * widthRatio * (1 - swept));
  const wholeMm = (strokeMm * (1 + RATED_DECADES * creepPerDecade)) / (1 - curvature * (1 - swept));
  return {
    gain: significant(wholeMm / piezo.strokeMm),
    hysteresis: percent(Math.min(curvature / 2, 0.4)),
    creep: percent(creepPerDecade),
  };
}

function screwTruth(machine: Machine, axis: AxisSpec, { table }: MeasuredMap, gapMm: number): Keys {
  const { screw, straightness = {} } = table.map;
  const { forward, reverse = forward, cyclic } = screw!;
  const along = (errorAt: (mm: number) => number): string[] =>
    indices(STEPS + 1).map((i) => nm(errorAt(axis.minMm + ((axis.maxMm - axis.minMm) * i) / STEPS)));
  const [up, down] = [forward, reverse].map(interpolation);
  const harmonics = (cyclic?.harmonics ?? []).map(({ cosineMm, sineMm }, i) => ({
    per_turn: i + 1,
    amplitude: nm(Math.hypot(cosineMm, sineMm)),
    phase: `${round(Math.atan2(cosineMm, sineMm), 3)} rad`,
  }));
  const sideways = Object.entries(straightness).map(([name, curve]): [string, string[]] => [
    name,
    along(interpolation(curve)),
  ]);
  const allSeen = channelsOf(machine, "sensor").length === machine.axes.length;
  return {
    screw: { lead_error: "0 nm", cyclic_error: "0 nm", harmonics, lost_motion: nm(gapMm) },
    pitch: "0 rad",
    travel_error: { [axis.name]: along((mm) => (up(mm) + down(mm)) / 2), ...(allSeen && Object.fromEntries(sideways)) },
    ...(allSeen && { straightness: "0 nm" }),
  };
}

function roomTruth({ rmsMm, even }: DeviceQuiet, { laser: { resolutionMm } }: Machine): Keys {
  // Readings that stay within a count say little of their noise.
  if (!even) return rmsMm > resolutionMm / 2 ? { laser_noise: nm(Math.sqrt(rmsMm ** 2 - resolutionMm ** 2 / 12)) } : {};
  const rumbles = (["floor", "turbulence"] as const)
    .filter((name) => even[name].rmsMm > 0)
    .map((name): [string, Keys[]] => [name, [{ rms: nm(even[name].rmsMm), frequency: hertz(even[name].cornerHz) }]]);
  const tones = even.tones.slice(0, 16).map((it) => ({ frequency: hertz(it.hertz), amplitude: nm(it.amplitudeMm) }));
  return {
    ...(even.noiseMm !== undefined && { laser_noise: nm(even.noiseMm) }),
    ...Object.fromEntries(rumbles),
    ...(tones.length > 0 && { tones }),
  };
}

/** From how far each fit misses readings that it was not given. A tolerance holds for every axis, so all must be measured. */
function tolerances(machine: Machine, found: DeviceAxis[]): Keys {
  const widest = (shares: number[]): string => percent(Math.min(0.9, Math.max(LEAST_TOLERANCE, ...shares)));
  const piezos = found.flatMap(({ hysteresis }) => hysteresis ?? []);
  const screws = found.flatMap(({ screw }) => screw?.fit ?? []);
  const missOf = ({ assessment }: MeasuredHysteresis): number => assessment.model.peakPercent / 100;
  const covers = (measured: unknown[], channels: unknown[]): boolean => measured.length >= Math.max(1, channels.length);
  return {
    ...(covers(
      piezos,
      channelsOf(machine, "piezo").filter(({ ownLoop }) => !ownLoop),
    ) && {
      piezo_gain: widest(piezos.map(missOf)),
      piezo_hysteresis: widest(piezos.map((it) => (2 * missOf(it)) / Math.max(it.widthRatio, 1e-3))),
    }),
    ...(covers(screws, channelsOf(machine, "coarse")) && {
      screw_error: widest(screws.map(({ heldOut, unmapped }) => (heldOut?.peakMm ?? 1) / (unmapped.peakMm || 1))),
    }),
  };
}
