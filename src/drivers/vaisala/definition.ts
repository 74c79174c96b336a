import type { Definition } from "../../machine/driver-definition.js";

export const definition = {
  models: "Vaisala PTU300 air sensor",
  title: "the air sensor",
  can: { air: true },
  port: { baud: 4800, framing: "7E1" },
} as const satisfies Definition;
