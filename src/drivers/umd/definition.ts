import { z } from "zod";
import type { Definition, Derive, SpecOf } from "../../machine/driver-definition.js";
import { quantity } from "../../machine/quantity.js";

export const definition = {
  models: "uMD1 and uMD2 interferometer read-outs",
  title: "the laser",
  can: { material: "material_sensor" },
  port: { baud: 2_000_000, nativeUsb: true },
  keys: {
    countMm: ["count", quantity("length"), "Travel for one count, in air of 20 °C, 101.325 kPa and 50 % RH"],
    sampleHz: ["sample_rate", quantity("frequency").default(1000), "How many readings it sends in a second"],
    phasePerCount: ["phase_per_count", z.literal([256, -256, 65_536, -65_536]).optional(), "Phase units in a count"],
    materialSensor: ["material_sensor", z.literal([1, 2]).optional(), "Which of a uMD1's thermometers is on the part"],
    firmware: ["firmware", z.enum(["2.47", "57.04", "59.01", "60.00", "264.07"]).optional(), "The version to emulate"],
  },
  sensor: { channel: z.literal([1, 2, 3]), usualChannel: "order", shared: ["reversed"] },
  examples: [
    {
      identity: "uMD2, with a He-Ne laser and a plane mirror",
      keys: { count: "79.10246 nm", phase_per_count: -65_536 },
      channels: [{ role: "sensor", channel: 1 }],
    },
  ],
} as const satisfies Definition;

export type UmdSpec = SpecOf<typeof definition>;

export const derive: Derive<UmdSpec> = ({ settings: { sampleHz, countMm, phasePerCount = 1 } }) => ({
  sampleHz,
  resolutionMm: countMm / Math.abs(phasePerCount),
});
