import { z } from "zod";
import type { ChannelDescription } from "../../machine/description.js";
import type { Definition, Derive, KeyProblem, SpecOf } from "../../machine/driver-definition.js";

const name = z.string().regex(/^\w{1,16}$/, "must be up to 16 letters, digits or underscores");
const range = z.tuple([z.number(), z.number()]).refine(([low, high]) => low < high, "must have the lower value first");
const chained = z
  .string()
  .regex(/^(([1-9]|1[0-6]):)?\w{1,16}$/, 'must be an axis, or a unit of a chain and its axis as in "2:1"');

const stage = (channel: number | string): ChannelDescription => ({
  role: "coarse",
  channel,
  motion: { unit: "mm", travel: [0, 25], speed: 5, acceleration: 20 },
  stepsPerMm: 20_000,
});

export const definition = {
  models: "PI motor controllers (C-863, C-884) and piezo controllers (E-709, E-727) with GCS 2.0",
  title: "the PI controller",
  can: { follower: "queued", targets: true, ownLoop: true },
  port: { baud: 115_200 },
  usbIds: ["1a72"],
  coarse: {
    channel: z.union([z.int().min(1), chained]),
    usualChannel: "order",
    shared: ["zero", "reversed", "steps_per_mm"],
    keys: { unit: ["unit", z.enum(["mm", "um"]).optional(), "What the controller counts in, if it does not tell"] },
  },
  piezo: {
    channel: z.union([z.int().min(1), name]),
    usualChannel: "order",
    keys: {
      svaRange: ["sva_range", range.optional(), "The open-loop values that give the lowest and the highest voltage"],
      output: ["output", z.int().min(1).optional(), "Its output channel, for VOL?; 1, 2, 3 in order unless given"],
    },
  },
  examples: [
    { identity: "E-727", channels: [{ role: "piezo", channel: 1, keys: { loop: "own", stroke: "100 um" } }] },
    { identity: "E-709", channels: [{ role: "piezo", channel: "Z", keys: { loop: "own", stroke: "100 um" } }] },
    { identity: "C-863", channels: [stage(1)] },
    { identity: "C-884", channels: [stage(1), stage(2)] },
    { identity: "Two C-863 in a chain", channels: [stage("1:1"), stage("2:1")] },
  ],
} as const satisfies Definition;

export type PiSpec = SpecOf<typeof definition>;

export type PiMotor = PiSpec["coarse"][0];

/** A lone controller is sent no address. */
export function channelAddress({ channel }: PiMotor): { address: number | undefined; id: string } {
  const [id, address] = String(channel).split(":").toReversed();
  return { address: address ? Number(address) : undefined, id };
}

function motorProblems({ name, coarse, piezo }: PiSpec): KeyProblem[] {
  if (piezo.length > 0) {
    const hint = "List the motor controller and the piezo controller in [devices], each with its own port.";
    return [{ key: piezo[0].key("device"), message: `${name} is named for motors and for piezos.`, hint }];
  }
  const bare = coarse.filter((motor) => !channelAddress(motor).address);
  const hint = 'Give each channel as an address and an axis, as in "1:1".';
  if (bare.length === coarse.length) return [];
  const unclear = "does not say which controller of the chain is meant";
  return bare.map(({ key }) => ({ key: key("channel"), message: `${key("channel")} ${unclear}.`, hint }));
}

/** With its names on the wire, and the range of its commands: of SVA, or of MOV in micrometres. */
export type PiAxis = PiSpec["piezo"][0] & { id: string; outputId: string; low: number; span: number };

export function axesOf({ piezo }: PiSpec): PiAxis[] {
  return piezo.map((axis, i) => {
    const [low, high] = (!axis.ownLoop && axis.svaRange) || [0, 1000 * axis.piezo.strokeMm];
    return { ...axis, id: String(axis.channel), outputId: String(axis.output ?? i + 1), low, span: high - low };
  });
}

export const derive: Derive<PiSpec> = (spec) => {
  if (spec.coarse.length > 0) return { problems: motorProblems(spec) };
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
  return { title: "the piezo controller", commandBytes: command.length, problems };
};
