// The keys that every device's table has, and those of each role, beside the ones that its driver adds.
import { z } from "zod";
import { suggest } from "../lang/suggest.js";
import type { Role } from "./devices.js";
import type { Definition, KeyDefinitions } from "./driver-definition.js";
import { quantity, upTo, within } from "./quantity.js";
import type { Problem, TomlTable } from "./toml-table.js";

const port = z
  .string()
  .min(1)
  .refine((path) => {
    const [, number] = /^tcp:\/\/(?:[\w.-]+|\[[\da-f:]+\]):(\d{1,5})$/i.exec(path) ?? [];
    return !/^\w{2,}:\/\//.test(path) || (path.startsWith("tcp") && +number >= 1 && +number <= 65_535);
  }, 'must be a serial port, or a host and its port as in "tcp://192.168.0.20:50000"');
const framing = z.string().regex(/^[78][NEO][12]$/, 'must be data bits, parity and stop bits, as in "7E1" or "8N1"');
const latency = upTo("time", 1, "1 s");
const length = quantity("length", "positive");
const step = within(length, 1e-9, 1, "0.001 nm to 1 mm").transform((mm) => 1 / mm);

export function deviceKeys({ port: usual, keys }: Definition): KeyDefinitions {
  return {
    driver: ["driver", z.string(), "The kind of device"],
    path: ["port", port, "A serial port, such as /dev/ttyUSB0 or COM3, or tcp://HOST:PORT"],
    baud: ["baud", z.int().min(300).default(usual.baud), "Bits per second"],
    framing: ["framing", framing.default(usual.framing ?? "8N1"), "Data bits, parity and stop bits"],
    rtscts: ["rtscts", z.boolean().default(usual.rtscts ?? false), "Use the RTS/CTS handshake"],
    latencySeconds: ["latency", latency.default(0.001), "Latency of the adapter, each way, for lint and dry runs"],
    ...keys,
  };
}

export function roleKeys(definition: Definition, role: Role): KeyDefinitions {
  const { channel, usualChannel, shared = [], keys } = definition[role]!;
  const ownLoop = role === "piezo" && definition.can.ownLoop;
  const targets = role !== "piezo" && definition.can.targets;
  const loop = z.enum(["open", "own"]).transform((word) => word === "own");
  return {
    device: ["device", z.string(), "Its name in [devices]"],
    channel: ["channel", usualChannel ? channel.optional() : channel, "Which of the device's axes it is"],
    ...((shared.includes("zero") || ownLoop) && {
      zeroMm: ["zero", quantity("length", "any").optional(), "What the device reads with the axis at 0"],
    }),
    ...(shared.includes("reversed") && {
      reversed: ["reversed", z.boolean().optional(), "The device counts down as the axis moves toward +"],
    }),
    ...(shared.includes("step") && {
      stepsPerMm: ["step", step, "The length of one of the device's steps or counts"],
    }),
    ...(shared.includes("steps_per_mm") && {
      stepsPerMm: ["steps_per_mm", z.number().min(1).max(1e9), "The device's steps or counts in a millimetre"],
    }),
    ...(targets && {
      resolutionMm: ["resolution", length.optional(), "Resolution of the device's own reading, if coarser than a step"],
    }),
    ...(targets &&
      role === "coarse" && {
        inPositionMm: ["in_position", length.optional(), "How far from its target the stage may rest"],
      }),
    ...(ownLoop && { ownLoop: ["loop", loop.optional(), "`own` if the piezo takes a position, and not volts"] }),
    ...keys,
  };
}

export function unknownKey(keys: string[], known: string[], ownHint?: string): Problem {
  const key = keys.at(-1)!;
  // A lower bound is no misspelt upper one.
  const likely = suggest(
    key,
    known.filter((other) => !key.startsWith("min_") || other.startsWith("min")),
  );
  const hint = ownHint ?? (likely ? `Did you mean ${likely}?` : `The keys here are: ${known.join(", ")}.`);
  return { keys, message: `Unknown key ${keys.join(".")}.`, hint };
}

export function complaint(issue: z.core.$ZodIssue): string {
  if (issue.input === undefined && /^invalid_(type|value|union)$/.test(issue.code)) return "is missing";
  // Our own messages continue the sentence; zod's start a new one.
  if (/^[a-z]/.test(issue.message)) return issue.message;
  return `is wrong: ${issue.message.replace(/^[^:]*: /, "")}`;
}

/** The fields that a table's keys give. `place` gives a key's path in the file; `others` are keys read elsewhere. */
export function readKeys(
  keys: KeyDefinitions,
  table: TomlTable,
  place: (key: string) => string[],
  problems: Problem[],
  others: string[] = [],
): TomlTable {
  const known = Object.values(keys).map(([key]) => key);
  for (const key of Object.keys(table))
    if (!known.includes(key)) problems.push(unknownKey(place(key), [...known, ...others]));
  const fields = Object.entries(keys).map(([field, [key, schema, about]]): [string, unknown] => {
    const { data, error } = schema.safeParse(table[key], { reportInput: true });
    const message = error && `${place(key).join(".")} ${complaint(error.issues[0])}.`;
    if (message) problems.push({ keys: place(key), message, hint: `${about}. docs/hardware.md lists every key.` });
    return [field, data];
  });
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}
