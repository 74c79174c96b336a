import { z } from "zod";
import type { ChannelDescription } from "../../machine/description.js";
import type { Definition, Derive, SpecOf } from "../../machine/driver-definition.js";

const stage = (channel: number, model: string, stepsPerMm: number, lengthMm: number): ChannelDescription => ({
  role: "coarse",
  channel,
  model,
  motion: { unit: "mm", travel: [0, lengthMm], speed: 2, acceleration: 4 },
  stepsPerMm,
});
const piezo = (keys: ChannelDescription["keys"]): ChannelDescription => ({ role: "piezo", channel: 1, keys });
const VOLTS = { min_voltage: "0 V", max_voltage: "75 V" };
const modelName = z.string().regex(/^[ -~]{1,8}$/);
const MOST_SERIAL = 2 ** 31 - 1;
const serial = z.int().min(0).max(MOST_SERIAL);

export const definition = {
  models: "Thorlabs KDC101, KST101, KBD101, their T-Cubes, BSC20x and BBD20x; the KPZ101 piezo driver",
  title: "the Thorlabs controller",
  can: { follower: "queued", targets: true, ownLoop: true },
  port: { baud: 115_200, rtscts: true },
  usbIds: ["0403:faf0"],
  examples: [
    { identity: "KDC101", channels: [stage(1, "Z825B", 34_554.96, 25)] },
    { identity: "TDC001", keys: { model: "TDC001" }, channels: [stage(1, "Z812", 34_554.96, 12)] },
    {
      identity: "BSC203, for steppers",
      keys: { model: "BSC203" },
      channels: [1, 2].map((bay) => stage(bay, "NRT100", 409_600, 100)),
    },
    { identity: "KPZ101 with a gauge", channels: [piezo({ loop: "own", stroke: "100 um" })] },
    { identity: "KPZ101", channels: [piezo({ ...VOLTS, stroke: "20 um" })] },
  ],
  keys: {
    model: ["model", modelName.optional(), "The model name that the controller reports, such as KDC101"],
    serial: [
      "serial",
      serial.optional(),
      "Its serial number, so that mprog notices if two controllers have swapped ports",
    ],
  },
  coarse: { channel: z.int().min(1).max(3), usualChannel: "order", shared: ["zero", "reversed", "steps_per_mm"] },
  piezo: { channel: z.literal(1), usualChannel: "order" },
} as const satisfies Definition;

export type ThorlabsSpec = SpecOf<typeof definition>;

/** A keep-alive and a command go out with a request, and the answer is shorter. */
const COMMAND_BYTES = 6 + 10 + 6;

export const derive: Derive<ThorlabsSpec> = ({ name, coarse, piezo }) => {
  if (piezo.length === 0) return {};
  if (coarse.length === 0 && piezo.length === 1) return { commandBytes: COMMAND_BYTES, problems: [] };
  const message = `${name} can drive one piezo, and nothing else.`;
  const hint = "List each cube in [devices], with its own port.";
  return { commandBytes: COMMAND_BYTES, problems: [{ key: piezo.at(-1)!.key("device"), message, hint }] };
};
