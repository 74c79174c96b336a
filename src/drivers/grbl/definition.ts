import { z } from "zod";
import { endsMm } from "../../machine/devices.js";
import type { Definition, Derive, SpecOf } from "../../machine/driver-definition.js";
import { quantity } from "../../machine/quantity.js";

export const definition = {
  models: "Grbl 1.1, grblHAL",
  title: "Grbl",
  can: { follower: "queued", leastFeedMmPerS: 1 / 60, spindle: true, flood: true, laserMode: true },
  port: { baud: 115_200 },
  keys: {
    homing: [
      "homing",
      z.boolean().default(true),
      "False for a stage without switches; zero is then where the stage stands when Grbl starts",
    ],
  },
  coarse: {
    channel: z.literal([1, 2, 3]),
    usualChannel: "axis",
    shared: ["zero", "reversed"],
    keys: {
      stepsPerMm: ["steps_per_mm", z.number().positive().max(100_000), "Grbl's $100, $101 or $102"],
      fullTravelMm: ["full_travel", quantity("length", "positive").optional(), "Grbl's $130, $131 or $132"],
    },
  },
  examples: [
    {
      identity: "Grbl 1.1, with three screws",
      channels: [1, 2, 3].map((channel) => ({
        ...{ role: "coarse", channel, stepsPerMm: 12_800 },
        motion: { unit: "mm", travel: [-51, -1], speed: 2, acceleration: 50 },
      })),
    },
  ],
} as const satisfies Definition;

export type GrblSpec = SpecOf<typeof definition>;
export type GrblAxis = GrblSpec["coarse"][number];

/** Steps a second that Grbl can give on an 8-bit board. */
export const EIGHT_BIT_STEP_HZ = 30_000;

/** The axis's place among Grbl's X, Y and Z, which is also its offset in a row of settings, and its bit in a mask. */
export const placeOf = ({ channel }: GrblAxis): number => Number(channel) - 1;
export const maskOf = (axes: GrblAxis[]): number => axes.reduce((mask, axis) => mask | (1 << placeOf(axis)), 0);

export const derive: Derive<GrblSpec> = ({ coarse, settings }) => ({
  problems: coarse
    .filter((axis) => settings.homing && endsMm(axis)[0] * endsMm(axis)[1] < 0)
    .map(({ name, key, reversed, minMm, maxMm }) => ({
      key: key("zero"),
      message: `The travel of ${name} lies on both sides of Grbl's own zero, which is at its homing switch.`,
      hint: `Set ${key("zero")}. With a standard Grbl, "${(reversed ? minMm : -maxMm) - 1} mm" ends the travel 1 mm before the switch.`,
    })),
});
