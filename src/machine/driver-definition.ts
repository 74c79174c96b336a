// What a driver tells the machine file's reader: its keys, and what its device can do.
import type { z } from "zod";
import type { Description } from "./description.js";
import type { Capabilities, DeviceSpec, Figures, Role } from "./devices.js";

/** By the name of the field that it fills: a key of the machine file, its schema and its description. */
export type KeyDefinitions = Record<string, readonly [key: string, schema: z.ZodType, about: string]>;
type Values<Table> = Table extends KeyDefinitions ? { [Field in keyof Table]: z.output<Table[Field][1]> } : unknown;

interface RoleDefinition {
  channel: z.ZodType<number | string>;
  /** Unless the machine file gives one: the axis's place among X, Y and Z, or among those that the device serves. */
  usualChannel?: "axis" | "order";
  /** Which of the keys that many drivers share it takes. `step` and `steps_per_mm` both give `stepsPerMm`. */
  shared?: readonly ("zero" | "reversed" | "step" | "steps_per_mm")[];
  keys?: KeyDefinitions;
}

export interface Definition extends Partial<Record<Role, RoleDefinition>> {
  /** The devices, as the docs name them. */
  models: string;
  /** For messages, such as "the PMAC". */
  title: string;
  can: Capabilities;
  /** As the device comes. With `nativeUsb`, its baud rate is only nominal. */
  port: { baud: number; framing?: string; rtscts?: boolean; nativeUsb?: boolean };
  /** `vendor:product` in lower-case hex, or a vendor alone. Only ids that are its maker's own, not those of common adapters. */
  usbIds?: readonly string[];
  /** By `vendor:product`: the baud rate of a model that does not come with that of `port`. */
  usbBauds?: Readonly<Record<string, number>>;
  /** Typical devices, with nothing unknown. The first is what `init --device DRIVER=emulator` has on its bench. */
  examples?: readonly Description[];
  /** Its roles draw on one set of channels, as a controller's motors are. */
  sharesChannels?: boolean;
  keys?: KeyDefinitions;
}

type RoleValues<Stated> = Stated extends { keys: infer Table } ? Values<Table> : unknown;

/** One device of this kind, as read from a machine file. */
export type SpecOf<Kind extends Definition> = DeviceSpec<
  RoleValues<Kind>,
  RoleValues<Kind["coarse"]>,
  RoleValues<Kind["piezo"]>,
  RoleValues<Kind["sensor"]>
>;

/** What no single key can show. `key` is one of the device's, or of a channel's, as `key()` spells it. */
export interface KeyProblem {
  key: string;
  message: string;
  hint: string;
}

/** What follows from a device's keys, and from the devices beside it. A `can` or `title` replaces that of the definition. */
export type Derive<Spec> = (
  spec: Spec,
  others: readonly DeviceSpec[],
) => Figures & { can?: Capabilities; title?: string; problems?: KeyProblem[] };
