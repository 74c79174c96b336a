import { z } from "zod";
import { type DeviceSpec, hasFeature } from "../devices.js";
import { type NamedOutput, type Outputs, REFERENCE_OUTPUTS } from "../outputs.js";
import { quantity } from "../quantity.js";
import { section } from "../section.js";
import { type Problem, problemAt } from "../toml-table.js";

const MOST_OUTPUTS = 1024;
const count = z.int().min(0).max(MOST_OUTPUTS);

const named = z
  .strictObject({
    digital: count.describe("Its number, as in M62 P0").optional(),
    analog: count.describe("Its number, as in M67 E0").optional(),
    safe: z.number().describe("Its value on a fault, on a stop and at the end; 0 unless given").optional(),
    laser: z.boolean().describe("It takes its safe value in a hold too").optional(),
  })
  .refine(({ digital, analog }) => (digital === undefined) !== (analog === undefined), "needs either digital or analog")
  .refine(
    ({ digital, safe = 0 }) => digital === undefined || safe === 0 || safe === 1,
    "can have only 0 or 1 as its safe value",
  );

const names = z.record(z.string(), named).transform((table) =>
  Object.entries(table).map(([name, { digital, analog = 0, safe = 0, laser = false }]): NamedOutput => {
    return { name, kind: digital === undefined ? "analog" : "digital", output: digital ?? analog, safe, laser };
  }),
);

export const outputsSection = section<Outputs>({
  digital: ["digital", count, "How many digital outputs there are; 8 on the simulator unless given"],
  analog: ["analog", count, "How many analogue outputs there are; 4 on the simulator unless given"],
  minWidthSeconds: ["min_width", quantity("time"), "The shortest pulse; 0.1 us unless given"],
  maxRateHz: ["max_rate", quantity("frequency"), "The most pulses a second; 1000 kHz unless given"],
  spindleIsLaser: ["spindle_is_laser", z.boolean(), "M3, M4 and S drive a laser, which is to be dark in a hold"],
  named: ["names", names, "Outputs by name, for output= and trigger="],
})
  .transform((stated) => ({ ...REFERENCE_OUTPUTS, ...stated }) as Outputs)
  .describe("Digital and analogue outputs");

/** Gives a machine of devices the outputs of the one that has any. */
export function wireOutputs(machine: { devices: readonly DeviceSpec[]; outputs: Outputs }): Problem[] {
  const { devices, outputs } = machine;
  const [device, second] = devices.filter((each) => each.outputs);
  if (second) {
    const hint = "Only one device may have outputs. Remove those of the other.";
    return [problemAt(`devices.${second.name}`, `${device.name} has outputs already.`, hint)];
  }
  if (outputs.spindleIsLaser && !devices.some((each) => hasFeature(each, "spindle"))) {
    const hint = "Add a device that has one, or remove spindle_is_laser.";
    return [problemAt("outputs.spindle_is_laser", "No device has a spindle output.", hint)];
  }
  const { digital = 0, analog = 0 } = device?.outputs ?? {};
  if ((outputs.digital ?? 0) > digital || (outputs.analog ?? 0) > analog || (!device && outputs.named.length > 0)) {
    const message = `The devices have ${digital} digital and ${analog} analogue outputs, which is fewer than this needs.`;
    return [problemAt("outputs", message, "A PMAC or a Zaber gets its outputs from its key digital_outputs.")];
  }
  if (device) machine.outputs = { digital, analog, ...outputs };
  return [];
}

export function outputProblems(outputs: Outputs): Problem[] {
  return outputs.named.flatMap(({ name, kind, output }, index): Problem[] => {
    const keys = ["outputs", "names", name];
    const twin = outputs.named.slice(0, index).find((other) => other.kind === kind && other.output === output);
    if (!/^[a-z_][a-z0-9_]*$/.test(name)) {
      const hint = "Use lower-case letters, digits and _, and start with a letter.";
      return [{ keys, message: `A program could not refer to an output named ${JSON.stringify(name)}.`, hint }];
    }
    if (twin) return [{ keys, message: `${twin.name} and ${name} are the same output.`, hint: "Keep one." }];
    if (output < (outputs[kind] ?? Infinity)) return [];
    const message = `${name} is output ${output}, but ${kind} = ${outputs[kind]}.`;
    return [{ keys, message, hint: "Outputs are numbered from 0." }];
  });
}
