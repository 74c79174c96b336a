// `rig = "bench"` and `rig = "pmac"`, turned into devices as the file is read.
import { AXES } from "../lang/ir.js";
import { isTable, type TomlTable } from "./toml-table.js";

interface OlderRig {
  /** By each device's name: its driver, and its table's place under the rig's. */
  devices: Record<string, [driver: string, ...place: string[]]>;
  /** The device in each role. */
  roles: Record<string, string>;
  /** Where each key of an axis's table went. */
  axisKeys: Record<string, [role: string, key: string]>;
}

const OLDER_RIGS: Record<string, OlderRig> = {
  bench: {
    devices: { grbl: ["grbl", "grbl"], piezo: ["pi-gcs", "piezo"], laser: ["umd", "laser"], air: ["vaisala", "air"] },
    roles: { coarse: "grbl", piezo: "piezo", sensor: "laser" },
    axisKeys: {
      steps_per_mm: ["coarse", "steps_per_mm"],
      grbl_zero: ["coarse", "zero"],
      full_travel: ["coarse", "full_travel"],
      sva_range: ["piezo", "sva_range"],
      piezo_axis: ["piezo", "channel"],
      piezo_channel: ["piezo", "output"],
      laser_axis: ["sensor", "channel"],
      laser_reversed: ["sensor", "reversed"],
    },
  },
  pmac: {
    devices: { pmac: ["pmac"], air: ["vaisala", "air"] },
    roles: { coarse: "pmac", piezo: "pmac", sensor: "pmac" },
    axisKeys: {
      screw_motor: ["coarse", "channel"],
      piezo_motor: ["piezo", "channel"],
      laser_motor: ["sensor", "channel"],
      amplifier_gain: ["piezo", "amplifier_gain"],
      cascade_gain: ["piezo", "cascade_gain"],
    },
  },
};

/** The part of a machine file that is about devices. */
export interface Wiring {
  devices: unknown;
  /** By axis and role. */
  roles: Record<string, TomlTable>;
  /** Keys that lead nowhere, each with those that would. */
  unknown: { keys: string[]; known: string[] }[];
  /** From a path in `[devices]` or `[axis]` to the one that the file has. */
  spell(this: void, keys: string[]): string[];
}

export function olderWiring(rig: string, stated: TomlTable, axes: readonly string[]): Wiring {
  const { devices, roles, axisKeys } = OLDER_RIGS[rig];
  const wiring: Wiring = { devices: {}, roles: {}, unknown: [], spell };
  const inner = [...AXES, ...Object.values(devices).flatMap(([, ...place]) => place)];
  const rest = Object.fromEntries(Object.entries(stated).filter(([key]) => !inner.includes(key)));
  if (!devices[rig]) wiring.unknown = Object.keys(rest).map((key) => ({ keys: [rig, key], known: inner }));
  for (const [name, [driver, place]] of Object.entries(devices)) {
    const table = place ? stated[place] : rest;
    if (table !== undefined || Object.values(roles).includes(name))
      (wiring.devices as TomlTable)[name] = isTable(table ?? {}) ? { ...(table as TomlTable), driver } : table;
  }
  for (const axis of axes) {
    const tables = Object.entries(roles).map(([role, device]): [string, TomlTable] => [role, { device }]);
    const wired = (wiring.roles[axis] = Object.fromEntries(tables));
    for (const [key, value] of Object.entries(isTable(stated[axis]) ? stated[axis] : {})) {
      if (Object.hasOwn(axisKeys, key)) wired[axisKeys[key][0]][axisKeys[key][1]] = value;
      else wiring.unknown.push({ keys: [rig, axis, key], known: Object.keys(axisKeys) });
    }
  }
  return wiring;

  function spell([table, name, ...keys]: string[]): string[] {
    if (table === "devices") return [rig, ...(devices[name]?.slice(1) ?? []), ...keys];
    const [older] = Object.entries(axisKeys).find(([, newer]) => String(newer) === String(keys.slice(0, 2))) ?? [];
    return older ? [rig, name, older] : [rig, name];
  }
}
