import { z } from "zod";
import type { ChannelDescription } from "../../machine/description.js";
import type { Definition, SpecOf } from "../../machine/driver-definition.js";

const stage = (channel: number): ChannelDescription => ({
  role: "coarse",
  channel,
  motion: { unit: "mm", travel: [0, 25], speed: 5, acceleration: 20 },
  stepsPerMm: 20_000,
});

export const definition = {
  models: "Newport SMC100CC and SMC100PP, alone or in a chain; CONEX-CC",
  title: "the Newport controller",
  can: { follower: "queued", targets: true },
  port: { baud: 57_600 },
  usbIds: ["104d:3002"],
  usbBauds: { "104d:3002": 921_600 },
  examples: [
    { identity: "SMC100CC", channels: [stage(1)] },
    { identity: "Two SMC100CC in a chain", channels: [stage(1), stage(2)] },
    { identity: "CONEX-CC", keys: { baud: 921_600 }, channels: [stage(1)] },
  ],
  coarse: { channel: z.int().min(1).max(31), usualChannel: "order", shared: ["zero", "reversed", "step"] },
} as const satisfies Definition;

export type NewportSpec = SpecOf<typeof definition>;
