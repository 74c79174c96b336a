// What a fine loop that is closed over links can do, and which moves it times. Lint and the queued follower go by this.
import type { Mode, Motion } from "../lang/ir.js";
import { byAxis, byteSeconds, type Channel, channelsOf } from "./devices.js";
import type { Gains, Machine } from "./machine.js";
import { targetChannels } from "./targets.js";

/** The most for a move that mprog times: it then advances by about a micrometre a command. */
export const HOST_TIMED_MM_PER_S = 0.2;

/** The share of a piezo's link that the loop may take, so that a late command can catch up. */
const LINK_LOAD = 0.8;
/** Desktop systems wake a process about once a millisecond at best. */
const MIN_PERIOD_SECONDS = 0.002;
/** With no sensor to set the pace, the devices' own readings are taken this often. */
const OWN_READINGS_HZ = 200;
/** With a point-to-point stage, whose next move waits for the reading that shows the end of the last. */
const TARGET_READINGS_HZ = 500;

export interface SlowLoopSpec {
  sampleHz: number;
  /** The loop runs on every so many samples. */
  samplesPerCommand: number;
  periodSeconds: number;
  /** From a sample to the piezo's answer to it, as the links should give it. A run measures the real one. */
  delaySeconds: number;
  /** The least change that the sensors' readings can be trusted to show. */
  resolutionMm: number;
  /** Slower moves are timed by mprog, with the screws in single steps. */
  leastFeedMmPerS: number;
  /** By X, Y and Z: how far the piezo carries the tool in a coupled move before the screw has to follow. */
  deadbandsMm: number[];
  screws: Channel[];
  /** Those of them that go from point to point. */
  targets: Channel[];
}

export function slowLoopOf(machine: Machine): SlowLoopSpec {
  const { devices } = machine;
  const most = (values: (number | undefined)[]): number => Math.max(0, ...values.map((value) => value ?? 0));
  const wireSeconds = most(devices.map(({ commandBytes = 0, port }) => commandBytes * byteSeconds(port)));
  const latencyOf = (role: "piezo" | "sensor"): number =>
    most(devices.map((device) => device[role][0] && device.latencySeconds));
  const targets = targetChannels(machine);
  const ownHz = targets.length > 0 ? TARGET_READINGS_HZ : OWN_READINGS_HZ;
  const sampleHz = devices.find(({ sensor }) => sensor.length > 0)?.sampleHz ?? ownHz;
  const samplesPerCommand = Math.ceil(Math.max(MIN_PERIOD_SECONDS, wireSeconds / LINK_LOAD) * sampleHz);
  return {
    sampleHz,
    samplesPerCommand,
    periodSeconds: samplesPerCommand / sampleHz,
    delaySeconds: wireSeconds + latencyOf("piezo") + (latencyOf("sensor") || latencyOf("piezo")),
    resolutionMm: most([machine.laser.resolutionMm, ...devices.map(({ resolutionMm }) => resolutionMm)]),
    leastFeedMmPerS: most(devices.map(({ can }) => can.leastFeedMmPerS)),
    deadbandsMm: byAxis(machine, "piezo").map((channel) => (channel?.piezo.strokeMm ?? 0) / 20),
    screws: channelsOf(machine, "coarse"),
    targets,
  };
}

interface Extent {
  mode: Mode;
  lowMm: Float64Array;
  highMm: Float64Array;
}

/** Whether a point-to-point stage has a part in a move. It takes every one but a fine move, however short or slow. */
export function goesToTargets({ targets }: SlowLoopSpec, { mode, lowMm, highMm }: Extent): boolean {
  return targets.length > 0 && mode !== "fine" && targets.some(({ index }) => highMm[index] - lowMm[index] >= 1e-12);
}

/**
 * Whether the coarse stages make a move in their own time. mprog times the rest: fine, very slow and very short moves.
 * Once they are `underWay` they take shorter ones, so that a curve of equal chords does not change hands as it turns.
 */
export function isDeviceTimed(spec: SlowLoopSpec, motion: Motion, extent: Extent, underWay = false): boolean {
  if (goesToTargets(spec, extent)) return true;
  const { screws, deadbandsMm, leastFeedMmPerS } = spec;
  const { mode, lowMm, highMm } = extent;
  if (mode === "fine" || (motion.op !== "rapid" && motion.feed / 60 < leastFeedMmPerS)) return false;
  return screws.some(({ index, stepsPerMm = Infinity }) => {
    const shortMm = Math.max(deadbandsMm[index], 2 / stepsPerMm) / (underWay ? 2 : 1);
    // The picometre keeps a move of just that length on one side of the limit, wherever it starts.
    return highMm[index] - lowMm[index] > shortMm + 1e-9;
  });
}

/**
 * The highest gains for a loop this slow, to which the piezo is a pure delay. An integrator with ki·delay = 0.4 has
 * 67° of phase margin and 12 dB of gain margin; the other terms together leave more than 45° and 6 dB.
 */
export function gainCeiling(periodSeconds: number, delaySeconds: number): Gains {
  // A command is held for a period, and is seen at the next tick after it acts.
  const ki = 0.4 / (delaySeconds + periodSeconds);
  return { kp: 0.1, ki, kd: 0.02 * periodSeconds, kii: 0.1 * ki ** 2 };
}
