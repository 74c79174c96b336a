import { z } from "zod";
import type { ChannelDescription } from "../../machine/description.js";
import type { Definition, SpecOf } from "../../machine/driver-definition.js";

export const PICOMETRES_PER_MM = 1e9;

const stage = (channel: number): ChannelDescription => ({
  role: "coarse",
  channel,
  motion: { unit: "mm", travel: [-6, 6], speed: 5, acceleration: 50 },
  stepsPerMm: PICOMETRES_PER_MM,
  keys: { resolution: "1 nm" },
});

export const definition = {
  models: "SmarAct MCS2 with Ethernet, and linear positioners with sensors",
  title: "the MCS2",
  can: { follower: "queued", targets: true },
  port: { baud: 115_200, nativeUsb: true },
  examples: [
    { identity: "MCS2", channels: [stage(0)] },
    { identity: "MCS2 with two positioners", channels: [stage(0), stage(2)] },
  ],
  // They count from 0, as on the controller, so none is taken for granted.
  coarse: { channel: z.int().min(0).max(63), shared: ["zero", "reversed", "step"] },
} as const satisfies Definition;

export type SmaractSpec = SpecOf<typeof definition>;
