// A machine's devices: what each can do, and which role it fills for which axis. Lint and the followers go by this.
import type { AxisSpec } from "./axis.js";

export const ROLES = ["coarse", "piezo", "sensor"] as const;
export type Role = (typeof ROLES)[number];

/** Who keeps time along the path; docs/architecture.md has the three. */
export type FollowerKind = "tick" | "queued" | "timed";

export const FEATURES = ["spindle", "mist", "flood", "air", "material"] as const;
export type Feature = (typeof FEATURES)[number];

/** What a kind of device can do. A feature is `true`, or the key of its table without which the device lacks it. */
export interface Capabilities extends Partial<Record<Feature, true | string>> {
  /** How its stages follow a path, if it has any. A `timed` device is alone in moving the machine. */
  follower?: Exclude<FollowerKind, "tick">;
  /** Its coarse stages take one target at a time, and go there each by itself, from rest to rest. */
  targets?: boolean;
  /** It raises any slower feed to this. */
  leastFeedMmPerS?: number;
  /** Its piezos can take a position, and close their own loop. */
  ownLoop?: boolean;
  /** Where it closes the fine loop itself: the key of each piezo without which it cannot take `set pid`. */
  gains?: string;
  /** The key that gives it outputs. A `timed` device sets them from its queue too. */
  outputs?: string;
  /** It can take its spindle for a laser, which its feed hold then puts out. */
  laserMode?: boolean;
}

/** What follows from one device's keys. */
export interface Figures {
  /** Of a piezo controller: the bytes of one command to all its channels. */
  commandBytes?: number;
  /** Of a sensor. */
  sampleHz?: number;
  resolutionMm?: number;
  buffers?: Buffers;
  /** If it has any. */
  outputs?: { digital: number; analog: number };
}

/** The memory of a `timed` device, and the bytes that it takes to keep it filled. */
export interface Buffers {
  /** The queue of segments, and what a segment takes of it: so much, and so much more for each of its points. */
  words: number;
  segmentWords: number;
  pointWords: number;
  /** A segment's bytes on the wire, without its numbers; and those of a poll. Both include the answer. */
  segmentBytes: number;
  pollBytes: number;
  /** Gathered samples take one word, and two for each axis. */
  gatherWords: number;
  longestGatherSeconds: number;
  /** Of a device that only runs points: the shortest time from one to the next. `segmentBytes` then has their numbers. */
  pointSeconds?: number;
}

/** What is left out is 8 data bits, no parity, 1 stop bit and no handshake. XON/XOFF is never used. */
export interface PortSettings {
  /** A serial port, or `tcp://HOST:PORT`. */
  path: string;
  baud: number;
  dataBits?: 7 | 8;
  parity?: "none" | "even" | "odd";
  stopBits?: 1 | 2;
  rtscts?: boolean;
}

/** An axis, as one of its three roles is wired. */
export interface Channel extends AxisSpec {
  /** The axis's place among the machine's axes. */
  slot: number;
  channel: number | string;
  /** What the device reads with the axis at 0. */
  zeroMm: number;
  /** The device counts down as the axis moves toward +. */
  reversed: boolean;
  /** Of a coarse stage that moves in whole steps. */
  stepsPerMm?: number;
  /** Of its own reading, where that is coarser than a step. */
  resolutionMm?: number;
  /** How far from its target a point-to-point stage may rest. */
  inPositionMm?: number;
  /** A sensor, as the driver of a point-to-point controller is given it: among the motors, but never moved. */
  onlyReads?: boolean;
  /** Of a piezo that takes a position, not volts. */
  ownLoop?: boolean;
  /** The keys of its table that the machine file states. */
  stated: readonly string[];
  /** One of its keys, as the machine file spells it. */
  key(this: void, name: string): string;
}

/** The type parameters are what a driver's own keys add. */
export interface DeviceSpec<Settings = unknown, Coarse = unknown, Piezo = unknown, Sensor = unknown> extends Figures {
  /** As in `[devices]`. */
  name: string;
  driver: string;
  /** Its line of the machine file, as in `lab.toml:12`. */
  place?: string;
  /** For messages, such as "the PMAC". */
  title: string;
  port: PortSettings;
  /** Of the adapter and the operating system, each way. */
  latencySeconds: number;
  can: Capabilities;
  settings: Settings;
  coarse: (Channel & Coarse)[];
  piezo: (Channel & Piezo)[];
  sensor: (Channel & Sensor)[];
  stated: readonly string[];
  /** One of its keys, as the machine file spells it. */
  key(this: void, name: string): string;
}

interface Machine {
  devices: readonly DeviceSpec[];
}

export function followerOf({ devices }: Machine): FollowerKind {
  if (devices.length === 0) return "tick";
  return devices.some(({ can }) => can.follower === "timed") ? "timed" : "queued";
}

export function channelsOf({ devices }: Machine, role: Role): Channel[] {
  return devices.flatMap((device) => device[role]).sort((a, b) => a.index - b.index);
}

/** By X, Y and Z. */
export function byAxis(machine: Machine, role: Role): (Channel | undefined)[] {
  const channels = channelsOf(machine, role);
  return [0, 1, 2].map((index) => channels.find((channel) => channel.index === index));
}

/** Those on which a screw and a piezo share the path. */
export function twoStageAxes(machine: Machine & { axes: readonly AxisSpec[] }): readonly AxisSpec[] {
  const [screws, piezos] = [byAxis(machine, "coarse"), byAxis(machine, "piezo")];
  return machine.axes.filter(({ index }) => machine.devices.length === 0 || (screws[index] && piezos[index]));
}

/** The lower and the upper end of an axis's travel, in its device's coordinates. */
export function endsMm({ zeroMm, reversed, minMm, maxMm }: Channel): [low: number, high: number] {
  return reversed ? [zeroMm - maxMm, zeroMm - minMm] : [zeroMm + minMm, zeroMm + maxMm];
}

/** The least that a stage's own reading can show. */
export function readingMm({ stepsPerMm = Infinity, resolutionMm = 0 }: Channel): number {
  return Math.max(1 / stepsPerMm, resolutionMm);
}

export function hasFeature({ can, stated }: DeviceSpec, feature: Feature): boolean {
  const needs = can[feature];
  return needs === true || (needs !== undefined && stated.includes(needs));
}

export function isNetworked({ path }: Pick<PortSettings, "path">): boolean {
  return path.startsWith("tcp://");
}

/** The time that one byte takes on the wire, with its start, parity and stop bits. */
export function byteSeconds({ baud, dataBits = 8, parity = "none", stopBits = 1 }: Omit<PortSettings, "path">): number {
  return (1 + dataBits + (parity === "none" ? 0 : 1) + stopBits) / baud;
}
