// Reads `[devices]` and the roles of each axis, by the keys that each driver defines.
import { DRIVERS } from "../drivers/table.js";
import { AXES } from "../lang/ir.js";
import { didYouMean } from "../lang/refusal.js";
import { deviceKeys, readKeys, roleKeys, unknownKey } from "./device-keys.js";
import { type Channel, type DeviceSpec, isNetworked, type Role, ROLES } from "./devices.js";
import type { AxisSpec } from "./machine.js";
import { olderWiring, type Wiring } from "./older-rigs.js";
import { PIEZO_KEYS } from "./sections/axis.js";
import { isTable, type Problem, problemAt, type TomlTable } from "./toml-table.js";

const PARITIES = { N: "none", E: "even", O: "odd" } as const;
const NO_GAUGE =
  'A sensor has to see all of the tool\'s motion. Take it out: a piezo with loop = "own" is judged on its gauge anyway.';

/** Takes what is about devices out of a machine file's table. There is no wiring for a simulated machine. */
export function takeWiring(table: TomlTable, problems: Problem[]): Wiring | undefined {
  const { rig, devices } = table;
  const older = table[String(rig)];
  const axes = AXES.filter((name) => !Array.isArray(table.axes) || table.axes.includes(name));
  const take = (from: unknown): TomlTable => (isTable(from) ? takeRoles(from) : {});
  const shared = take(table.axis);
  const own = AXES.map((name) => take(isTable(table.axis) && table.axis[name]));
  for (const key of ["devices", "bench", "pmac"]) delete table[key];

  const wired = devices !== undefined || [shared, ...own].some((roles) => Object.keys(roles).length > 0);
  if (wired && rig !== "devices" && rig !== "sim") {
    const hint = 'Write rig = "devices" at the top, or rig = "sim" to leave them unused.';
    problems.push({
      keys: [rig ? "rig" : devices ? "devices" : "axis"],
      message: "The rig would use no device.",
      hint,
    });
  }
  if (rig !== "devices" && rig !== "bench" && rig !== "pmac") return undefined;
  if (!isTable(older)) {
    const hint = "Add it, with the ports; docs/hardware.md has an example.";
    return void problems.push({ keys: ["rig"], message: `rig is "${rig}", but there is no [${rig}] table.`, hint });
  }
  if (rig !== "devices") return olderWiring(rig, older, axes);
  const merged = (name: (typeof AXES)[number]): TomlTable => {
    const roles = { ...shared, ...own[AXES.indexOf(name)] };
    for (const [role, keys] of Object.entries(roles))
      if (isTable(keys) && isTable(shared[role])) roles[role] = { ...shared[role], ...keys };
    return roles;
  };
  const roles = Object.fromEntries(axes.map((name) => [name, merged(name)]));
  return { devices, roles, unknown: [], spell: (keys) => keys };
}

/** A piezo's table also holds its nominal values, which stay. */
function takeRoles(axis: TomlTable): TomlTable {
  const { coarse, sensor, piezo } = axis;
  const stated = isTable(piezo) ? piezo : {};
  const isWiring = (key: string): boolean => !PIEZO_KEYS.includes(key) && ("device" in stated || isWiringOfPiezos(key));
  const taken = Object.entries(stated).filter(([key]) => isWiring(key));
  for (const [key] of taken) delete stated[key];
  delete axis.coarse;
  delete axis.sensor;
  const roles = { coarse, sensor, piezo: taken.length > 0 ? Object.fromEntries(taken) : undefined };
  return Object.fromEntries(Object.entries(roles).filter(([, keys]) => keys !== undefined));
}

function isWiringOfPiezos(name: string): boolean {
  return Object.values(DRIVERS).some(
    ({ definition }) => definition.piezo && Object.values(roleKeys(definition, "piezo")).some(([key]) => key === name),
  );
}

/** What is wrong goes to `problems`, and then the result is not to be used. */
export function readDevices(wiring: Wiring, axes: readonly AxisSpec[], problems: Problem[]): DeviceSpec[] {
  const { spell } = wiring;
  const tables = wiring.devices as TomlTable;
  problems.push(...wiring.unknown.map(({ keys, known }) => unknownKey(keys, known)));
  const devices = Object.entries(tables).flatMap(([name, table]) => readDevice(name, table, spell, problems) ?? []);
  const drivesPiezo = (name: string): boolean =>
    Object.values(wiring.roles).some(({ piezo }) => isTable(piezo) && piezo.device === name);

  axes.forEach((axis, slot) => {
    for (const role of ROLES) {
      const table = wiring.roles[axis.name][role];
      if (table === undefined) continue;
      const place = (...keys: string[]): string[] => spell(["axis", axis.name, role, ...keys]);
      const refuse = (keys: string[], message: string, hint: string): void =>
        void problems.push({ keys, message: `${keys.join(".")} ${message}.`, hint });
      const name = isTable(table) ? table.device : undefined;
      const device = devices.find((each) => each.name === name);
      const definition = device && DRIVERS[device.driver].definition;
      if (typeof name !== "string" || !isTable(table))
        refuse(place(), "names no device", `Write it as in ${role} = { device = "NAME", channel = 1 }.`);
      else if (!Object.hasOwn(tables, name))
        refuse(place("device"), `is "${name}", which is not in [devices]`, choose(name, Object.keys(tables)));
      else if (definition && !definition[role])
        refuse(place("device"), `is ${name}, which cannot fill that role`, `Use one of ${driversFor(role)}.`);
      else if (role === "sensor" && definition?.can.targets && drivesPiezo(name))
        refuse(place("device"), `is ${name}, a piezo controller, whose gauge sees only its own piezo`, NO_GAUGE);
      else if (definition) {
        const others = role === "piezo" ? PIEZO_KEYS : [];
        const fields = readKeys(roleKeys(definition, role), table, place, problems, others);
        const channel = 1 + (definition[role]!.usualChannel === "axis" ? axis.index : device[role].length);
        const zeroMm = fields.ownLoop ? axis.piezo.strokeMm / 2 : 0;
        const key = (name: string): string => place(name).join(".");
        device[role].push({
          ...axis,
          slot,
          channel,
          zeroMm,
          reversed: false,
          ...fields,
          stated: Object.keys(table),
          key,
        });
      }
    }
  });
  problems.push(...sharedPorts(devices), ...devices.flatMap(sharedChannels));
  if (problems.length === 0) problems.push(...roleProblems(devices, axes));
  return devices;
}

export function readDevice(
  name: string,
  table: unknown,
  spell: Wiring["spell"],
  problems: Problem[],
): DeviceSpec | undefined {
  const place = (...keys: string[]): string[] => spell(["devices", name, ...keys]);
  const driver = isTable(table) ? table.driver : undefined;
  if (!/^[\w-]{1,32}$/.test(name)) {
    const hint = "Use up to 32 letters, digits, hyphens and underscores.";
    return void problems.push({ keys: place(), message: "That is not a valid name for a device.", hint });
  }
  if (typeof driver !== "string" || !isTable(table) || !Object.hasOwn(DRIVERS, driver)) {
    const said = typeof driver === "string" ? driver : "";
    const message = said
      ? `There is no driver "${said}".`
      : `${place().join(".")} must be a table that names a driver.`;
    return void problems.push({ keys: place("driver"), message, hint: choose(said, Object.keys(DRIVERS)) });
  }
  const { definition } = DRIVERS[driver];
  const settings = readKeys(deviceKeys(definition), table, place, problems);
  const { path = "", baud, rtscts, latencySeconds, framing = "8N1" } = settings as Record<string, never>;
  const line = { dataBits: +framing[0] as 7 | 8, parity: PARITIES[framing[1] as "N"], stopBits: +framing[2] as 1 | 2 };
  return {
    ...{ name, driver, title: definition.title, can: definition.can, settings, latencySeconds },
    ...{ coarse: [], piezo: [], sensor: [], stated: Object.keys(table), key: (key) => place(key).join(".") },
    // Over a network, a baud rate matters only if the file states one: that of a serial line beyond a converter.
    port: { path, baud: isNetworked({ path }) && !("baud" in table) ? Infinity : baud, rtscts, ...line },
  };
}

function choose(word: string, known: string[]): string {
  return didYouMean(word, known, `Use one of ${known.join(", ")}.`);
}

function driversFor(role: Role): string {
  return Object.keys(DRIVERS)
    .filter((name) => DRIVERS[name].definition[role])
    .join(", ");
}

export function sharedPorts(devices: DeviceSpec[]): Problem[] {
  return devices.flatMap(({ name, port, key }) => {
    // Windows and host names ignore case, and a port's name may have a prefix there.
    const plain = (path: string): string => (path.startsWith("/") ? path : path.replace(/^\\\\\.\\/, "").toLowerCase());
    const first = devices.find((other) => plain(other.port.path) === plain(port.path))!;
    if (first.name === name || !port.path) return [];
    return problemAt(
      key("port"),
      `${first.name} and ${name} have the same port.`,
      "`mprog ports` lists this computer's ports.",
    );
  });
}

function sharedChannels(device: DeviceSpec): Problem[] {
  const uses = ROLES.flatMap((role) => device[role].map((wired) => ({ role, wired, channel: String(wired.channel) })));
  const { sharesChannels } = DRIVERS[device.driver].definition;
  return uses.flatMap((use) => {
    const first = uses.find(({ role, channel }) => channel === use.channel && (sharesChannels || role === use.role))!;
    if (first === use) return [];
    const [one, other] = [first, use].map(({ wired }) => wired.key("channel"));
    const message = `${one} and ${other} are both channel ${use.channel} of ${device.name}.`;
    return problemAt(other, message, "Give each a channel of its own.");
  });
}

function roleProblems(devices: DeviceSpec[], axes: readonly AxisSpec[]): Problem[] {
  const serves = (device: DeviceSpec, role: Role, { index }: AxisSpec): boolean =>
    device[role].some((channel: Channel) => channel.index === index);
  const problems = axes
    .filter((axis) => !devices.some((device) => serves(device, "coarse", axis) || serves(device, "piezo", axis)))
    .map(({ name }) => {
      const hint = `Give [axis.${name}] a coarse stage or a piezo, each with its device, or list the others in axes = [...].`;
      return problemAt(`axis.${name}`, `${name} has no stage: nothing would move it.`, hint);
    });
  if (problems.length > 0) return problems;
  return devices.flatMap((device) => {
    const { name, can, key } = device;
    if (can.follower === "timed" && !axes.every((axis) => ROLES.every((role) => serves(device, role, axis))))
      return problemAt(key("driver"), `${name} closes the loop itself.`, "Name it in all three roles of every axis.");
    if (can.air && devices.find((other) => other.can.air) !== device)
      return problemAt(key("driver"), `${name} is a second air sensor.`, "Keep the one that is nearest to the beam.");
    if (can.air || ROLES.some((role) => device[role].length > 0)) return [];
    return problemAt(key("driver"), `No axis uses ${name}.`, "Name it in a role of an axis, or take it out.");
  });
}

/** Adds what follows from a device's keys and its axes' limits. */
export function deriveFigures(device: DeviceSpec, all: readonly DeviceSpec[], problems: Problem[]): void {
  const others = all.filter((other) => other !== device);
  const { problems: found = [], ...figures } = DRIVERS[device.driver].derive?.(device, others) ?? {};
  problems.push(...found.map(({ key, message, hint }) => problemAt(key, message, hint)));
  Object.assign(device, figures);
}
