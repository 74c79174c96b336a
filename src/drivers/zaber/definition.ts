import { z } from "zod";
import type { ChannelDescription } from "../../machine/description.js";
import { ROLES } from "../../machine/devices.js";
import type { Definition, Derive, SpecOf } from "../../machine/driver-definition.js";

const CHANNEL = 'must be an axis of device 1, as in 2, or a device of the chain and its axis, as in "3:1"';
const channel = z.union([z.int().min(1).max(9), z.string().regex(/^[1-9]\d?:[1-9]$/, CHANNEL)], CHANNEL);
const paths = z.enum(["pvt", "streams", "none"]).default("streams");
const tolerated = z.array(z.enum(["WL", "WM", "WS", "WT", "WV"])).default([]);

/** A 50.8 mm stage of 47.625 nm microsteps. */
const stage = (channel: number | string): ChannelDescription => ({
  role: "coarse",
  channel,
  motion: { unit: "step", travel: [0, 1_066_667], speed: 93_750, acceleration: 1_251_220 },
  stepsPerMm: 1 / 47.625e-6,
  keys: { microsteps: 64 },
});

export const definition = {
  models: "Zaber controllers and chains with the ASCII protocol",
  title: "the Zaber",
  can: { follower: "queued", targets: true, outputs: "digital_outputs" },
  port: { baud: 115_200 },
  usbIds: ["2939"],
  keys: {
    paths: ["paths", paths, "The best way of following a path that its firmware has"],
    digital: ["digital_outputs", z.int().min(0).max(16).default(0), "How many of its digital outputs are used"],
    tolerated: ["tolerate", tolerated, "Warning flags that do not stop a run"],
  },
  coarse: {
    channel,
    usualChannel: "order",
    shared: ["zero", "reversed", "step"],
    keys: { microsteps: ["microsteps", z.int().min(1).max(256).optional(), "The `resolution` for which `step` holds"] },
  },
  examples: [
    { identity: "A controller of two axes, with PVT", keys: { paths: "pvt" }, channels: [stage(1), stage(2)] },
    { identity: "A controller of two axes, with streams", keys: { paths: "streams" }, channels: [stage(1), stage(2)] },
    { identity: "A chain of two stages", keys: { paths: "none" }, channels: [stage("1:1"), stage("2:1")] },
  ],
} as const satisfies Definition;

export type ZaberSpec = SpecOf<typeof definition>;
export type ZaberAxis = ZaberSpec["coarse"][number];

export function channelAddress({ channel }: Pick<ZaberAxis, "channel">): [address: number, axis: number] {
  return (typeof channel === "number" ? [1, channel] : channel.split(":").map(Number)) as [number, number];
}

export const addressesOf = (axes: ZaberAxis[]): number[] => [...new Set(axes.map((axis) => channelAddress(axis)[0]))];

export const derive: Derive<ZaberSpec> = (spec, others) => {
  const { digital } = spec.settings;
  return { ...derivePaths(spec, others), ...(digital > 0 && { outputs: { digital, analog: 0 } }) };
};

const derivePaths: Derive<ZaberSpec> = ({ coarse, settings }, others) => {
  const { outputs } = definition.can;
  const problems = coarse
    .filter((axis, i) => coarse.findIndex((other) => channelAddress(other).join() === channelAddress(axis).join()) < i)
    .map(({ key, name }) => ({
      key: key("channel"),
      message: `${name} uses the same stage as another axis.`,
      hint: "Give each a channel of its own.",
    }));
  // The protocol has no way to start two devices together, or to keep them in step.
  if (settings.paths === "none" || addressesOf(coarse).length > 1) return { problems };
  // Nothing else could keep to the time of its points.
  const alone = others.every((other) => ROLES.every((role) => other[role].length === 0));
  if (settings.paths === "streams" || !alone) return { problems, can: { follower: "queued", outputs } };
  // Three axes make a point too long for one packet.
  const segmentBytes = 68 + 16 * coarse.length + (coarse.length > 2 ? 20 : 0);
  const wire = { segmentBytes, pollBytes: 42 + 8 * coarse.length, pointSeconds: 0.01 };
  const memory = { words: Infinity, segmentWords: 1, pointWords: 0, gatherWords: 0, longestGatherSeconds: 0 };
  return { problems, can: { follower: "timed", outputs }, buffers: { ...wire, ...memory } };
};
