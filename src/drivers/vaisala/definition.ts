import { z } from "zod";
import type { Definition, SpecOf } from "../../machine/driver-definition.js";

export const definition = {
  models: "Vaisala PTU300 air sensor",
  title: "the air sensor",
  can: { air: true },
  port: { baud: 4800, framing: "7E1" },
  keys: { address: ["address", z.int().min(0).max(255).optional(), "Its address, if it is in POLL mode"] },
  examples: [{ identity: "PTU300", channels: [] }],
} as const satisfies Definition;

export type VaisalaSpec = SpecOf<typeof definition>;
