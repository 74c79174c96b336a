// `--device DRIVER=PORT[,KEY=VALUE…]` and `--set KEY=VALUE`.
import { InvalidArgumentError } from "commander";
import { parse } from "smol-toml";
import { DRIVERS } from "../../drivers/table.js";
import { InputError } from "../../lang/diagnostic.js";
import { suggest } from "../../lang/suggest.js";
import type { StatedKeys } from "../../machine/description.js";
import type { DeviceSpec } from "../../machine/devices.js";
import { readDevice, sharedPorts } from "../../machine/read-devices.js";
import type { Problem } from "../../machine/toml-table.js";

export type Value = StatedKeys[string];

/** A device as the command line names it. */
export interface Named {
  name: string;
  driver: string;
  port: string;
  emulated: boolean;
  /** An axis for each of its channels in turn, or "-" to leave that one out. */
  axes?: string;
  /** Which of the driver's examples to emulate. */
  model?: string;
  /** Of its table in the machine file. */
  keys: StatedKeys;
}

/** As TOML has it, except that a text needs no quotes. */
export function valueOf(text: string): Value {
  try {
    const { value } = parse(`value = ${text}`);
    if (typeof value !== "object" || Array.isArray(value)) return value as Value;
  } catch {
    // It is a text.
  }
  return text.trim();
}

export function addSetting(text: string, settings = new Map<string, Value>()): Map<string, Value> {
  const [, key, value] = /^([a-z][\w-]*(?:\.[\w-]+)*)=(.+)$/.exec(text) ?? [];
  if (!key)
    throw new InvalidArgumentError("Write a key of the machine file and its value, as in axis.X.velocity=2mm/s.");
  if (settings.has(key)) throw new InvalidArgumentError(`${key} already has a value.`);
  return settings.set(key, valueOf(value));
}

export function addDevice(text: string, before: Named[] = []): Named[] {
  const [head, ...more] = text.split(/,(?=\w+=)/);
  const [, driver, port] = /^([^=]+)=(.+)$/.exec(head) ?? [];
  if (!driver) throw new InvalidArgumentError("Write a driver and its port, as in grbl=/dev/ttyACM0 or grbl=emulator.");
  if (!Object.hasOwn(DRIVERS, driver)) {
    const known = Object.keys(DRIVERS);
    const likely = known.find((name) => name.split("-").includes(driver.toLowerCase())) ?? suggest(driver, known);
    const hint = likely ? `Did you mean ${likely}?` : `Use one of ${known.join(", ")}.`;
    throw new InvalidArgumentError(`There is no driver "${driver}". ${hint}`);
  }
  const pairs = more.map((pair) => /^(\w+)=([^]*)$/.exec(pair)!.slice(1) as [string, string]);
  const { name: given, axes, model, ...others } = Object.fromEntries(pairs) as Partial<Record<string, string>>;
  const [maker, emulated] = [driver.split("-")[0], port === "emulator"];
  const twins = before.filter((other) => other.driver === driver).length;
  const name = given ?? (twins > 0 ? `${maker}${twins + 1}` : maker);
  const complaint = [
    new Set(pairs.map(([key]) => key)).size < pairs.length && "It has a key twice.",
    ("port" in others || "driver" in others) && "The driver and the port come first, as in grbl=/dev/ttyACM0.",
    before.some((other) => other.name === name) && `Another device is named ${name}.`,
    axes !== undefined &&
      !/^(?!.*([XYZ]).*\1)-*[XYZ][XYZ-]*$/i.test(axes) &&
      "Give each channel's axis in turn, as in axes=XY, with - for one that is left out.",
    model !== undefined && !emulated && "Only an emulator takes a model: a real device says what it is.",
  ].find(Boolean);
  if (complaint) throw new InvalidArgumentError(complaint);
  const keys = Object.fromEntries(Object.entries(others).map(([key, value]) => [key, valueOf(value!)]));
  const path = emulated ? `emulator/${name}` : port;
  return [...before, { name, driver, port: path, emulated, axes: axes?.toUpperCase(), model, keys }];
}

/** Enough of each device to open its port. Keys that are missing do not matter yet. */
export function specsOf(devices: readonly Named[]): DeviceSpec[] {
  const problems: Problem[] = [];
  const specs = devices.map(({ name, driver, port, keys }) => {
    const [table, found]: [object, Problem[]] = [{ ...keys, driver, port }, []];
    const spec = readDevice(name, table, (path) => path, found);
    problems.push(...found.filter(({ keys: [, , key] }) => key === undefined || key in table));
    return spec!;
  });
  const [problem] = problems.length > 0 ? problems : sharedPorts(specs);
  if (problem) throw new InputError(`--device: ${problem.message}`, problem.hint);
  return specs;
}
