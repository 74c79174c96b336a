import { z } from "zod";
import type { Definition, Derive, SpecOf } from "../../machine/driver-definition.js";

const name = z.string().regex(/^\w{1,16}$/, "must be up to 16 letters, digits or underscores");
const range = z.tuple([z.number(), z.number()]).refine(([low, high]) => low < high, "must be the lower value first");

export const definition = {
  models: "PI piezo controllers with GCS 2.0, such as the E-709 and E-727",
  title: "the piezo controller",
  can: { follower: "queued", ownLoop: true },
  port: { baud: 115_200 },
  piezo: {
    channel: z.union([z.int().min(1), name]),
    usualChannel: "order",
    keys: {
      svaRange: ["sva_range", range.optional(), "The open-loop values that give the lowest and the highest voltage"],
      output: ["output", z.int().min(1).optional(), "Its output channel, for VOL?; 1, 2, 3 in order unless given"],
    },
  },
} as const satisfies Definition;

export type PiSpec = SpecOf<typeof definition>;

export const derive: Derive<PiSpec> = ({ piezo }) => ({
  commandBytes: `SVA${piezo.map(({ channel }) => ` ${channel} 100.0001`).join("")}\nERR?\n`.length,
  problems: piezo.flatMap(({ svaRange, ownLoop, output, key }, place) => {
    const twin = piezo.findIndex((other, i) => (other.output ?? i + 1) === (output ?? place + 1));
    if (!ownLoop && twin < place) {
      const message = `${piezo[twin].name} and ${piezo[place].name} have the same output channel.`;
      return { key: key("output"), message, hint: "Give each piezo its own." };
    }
    const hint = "Give the SVA values for the piezo's lowest and highest voltage, as in [0, 150].";
    return svaRange || ownLoop ? [] : { key: key("sva_range"), message: `${key("sva_range")} is missing.`, hint };
  }),
});
