import { z } from "zod";
import type { Definition, Derive, SpecOf } from "../../machine/driver-definition.js";
import { quantity } from "../../machine/quantity.js";

/** Those that I54 can select. */
const BAUDS = [600, 900, 1200, 1800, 2400, 3600, 4800, 7200, 9600, 14400, 19200, 28800, 38400, 57600, 76800, 115200];

function variable(letters: string, example: string): z.ZodString {
  const holds = (name: string): boolean =>
    new RegExp(`^[${letters}](0|[1-9]\\d{0,3})$`).test(name) && +name.slice(1) < 8192;
  return z.string().refine(holds, `must name one of the controller's variables, as in "${example}"`);
}

const channel = z.int().min(1).max(32);
const gain = z.number().positive();
const outputs = z.array(variable("M", "M1")).max(8).default([]);
const gatherPeriod = quantity("time").refine((seconds) => seconds <= 0.05, "must be at most 50 ms");

export const definition = {
  models: "Turbo PMAC, UMAC",
  title: "the PMAC",
  can: {
    ...{ follower: "timed", gains: "cascade_gain", material: "material_variable", outputs: "digital_outputs" },
    ...{ spindle: "spindle_variable", mist: "mist_variable", flood: "flood_variable" },
  },
  port: { baud: 38_400, rtscts: true },
  sharesChannels: true,
  keys: {
    system: ["coordinate_system", z.int().min(1).max(16).default(1), "The coordinate system that holds the motors"],
    progress: ["progress_variable", variable("M", "M99").default("M99"), "An M-variable on a spare 24-bit word"],
    material: ["material_variable", variable("MP", "P100").optional(), "A variable that holds the part's °C"],
    spindle: ["spindle_variable", variable("MP", "P101").optional(), "Is set to the rpm, negative for M4"],
    mist: ["mist_variable", variable("MP", "M1").optional(), "Is given 1 by M7 and 0 by M9"],
    flood: ["flood_variable", variable("MP", "M2").optional(), "Is given 1 by M8 and 0 by M9"],
    digital: ["digital_outputs", outputs, "The M-variables of outputs 0, 1 and so on, for M62 to M65"],
    analog: ["analog_outputs", outputs, "The M-variables that M67 and M68 set to their Q value"],
    gatherWords: ["gather_words", z.int().min(100).max(250_000).default(20_000), "Memory to use for gathered data"],
    longestGatherSeconds: ["gather_period", gatherPeriod.default(0.002), "How far apart gathered samples may be"],
  },
  coarse: { channel },
  sensor: { channel },
  piezo: {
    channel,
    keys: {
      amplifierGain: ["amplifier_gain", gain, "Volts on the piezo for each volt of the controller's output"],
      cascadeGain: [
        "cascade_gain",
        gain.optional(),
        "Counts that the piezo motor moves in a servo cycle, per bit of the laser motor's output",
      ],
    },
  },
  examples: [
    {
      identity: "Turbo PMAC2, with one axis",
      keys: { baud: 115_200 },
      elsewhere: { keys: { "axis.X.screw.lead": "2 mm", "axis.X.screw.counts_per_turn": 131_072 } },
      channels: [
        {
          role: "coarse",
          channel: 2,
          axis: "X",
          motion: { unit: "mm", travel: [-49, 49], speed: 100, acceleration: 200 },
        },
        {
          ...{ role: "piezo", channel: 1, axis: "X" },
          keys: { amplifier_gain: 10, min_voltage: "0 V", max_voltage: "150 V", stroke: "40 um" },
        },
        { role: "sensor", channel: 32, axis: "X" },
      ],
    },
  ],
} as const satisfies Definition;

export type PmacSpec = SpecOf<typeof definition>;

export const derive: Derive<PmacSpec> = ({ settings, port, coarse, key }) => {
  const { gatherWords, longestGatherSeconds, digital, analog } = settings;
  const uses = [
    ...(["progress", "material", "spindle", "mist", "flood"] as const).map((it) => [`${it}_variable`, settings[it]]),
    ...(["digital", "analog"] as const).flatMap((kind) => settings[kind].map((name) => [`${kind}_outputs`, name])),
  ];
  const twice = uses.filter(([, name], i) => name && uses.findIndex(([, other]) => other === name) < i);
  const problems = twice.map(([purpose, name]) => ({
    key: key(purpose!),
    message: `${name} is named for two purposes.`,
    hint: "Give each its own variable.",
  }));
  if (!BAUDS.includes(port.baud) && port.baud < Infinity)
    problems.push({
      key: key("baud"),
      message: `A PMAC cannot run at ${port.baud} baud.`,
      hint: `Use ${BAUDS.join(", ")}.`,
    });
  // The manual gives about a word for each value, and asks for a margin.
  const pollBytes = 44 + 48 * coarse.length + (settings.material ? 18 : 0);
  const rotary = { words: 4000, segmentWords: 5, pointWords: 3, segmentBytes: 22, pollBytes };
  const outputs = digital.length + analog.length > 0 && { outputs: { digital: digital.length, analog: analog.length } };
  return { problems, ...outputs, buffers: { ...rotary, gatherWords, longestGatherSeconds } };
};
