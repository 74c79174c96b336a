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
  examples: [{ identity: "E-727", channels: [{ role: "piezo", channel: 1, keys: { loop: "own", stroke: "100 um" } }] }],
} as const satisfies Definition;

export type PiSpec = SpecOf<typeof definition>;

/** With its names on the wire, and the range of its commands: of SVA, or of MOV in micrometres. */
export type PiAxis = PiSpec["piezo"][0] & { id: string; outputId: string; low: number; span: number };

export function axesOf({ piezo }: PiSpec): PiAxis[] {
  return piezo.map((axis, i) => {
    const [low, high] = (!axis.ownLoop && axis.svaRange) || [0, 1000 * axis.piezo.strokeMm];
    return { ...axis, id: String(axis.channel), outputId: String(axis.output ?? i + 1), low, span: high - low };
  });
}

export const derive: Derive<PiSpec> = (spec) => {
  const axes = axesOf(spec);
  const [own, open] = [axes.filter(({ ownLoop }) => ownLoop), axes.filter(({ ownLoop }) => !ownLoop)];
  const line = (mnemonic: string, about: PiAxis[], value: string): string =>
    about.length > 0 ? `${mnemonic}${about.map(({ id }) => ` ${id}${value}`).join("")}\n` : "";
  const command = `${line("SVA", open, " 100.0001")}${line("MOV", own, " 100.0001")}ERR?\n${line("POS?", own, "")}`;
  const problems = open.flatMap((axis) => {
    const { name, svaRange, outputId, key } = axis;
    const twin = open.find((other) => other.outputId === outputId)!;
    if (twin !== axis) {
      const message = `${twin.name} and ${name} have the same output channel.`;
      return { key: key("output"), message, hint: "Give each piezo its own." };
    }
    const hint = 'Give the SVA values for the lowest and highest voltage, as in [0, 150], or else loop = "own".';
    return svaRange ? [] : { key: key("sva_range"), message: `${key("sva_range")} is missing.`, hint };
  });
  return { commandBytes: command.length, problems };
};
