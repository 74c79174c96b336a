// Which channel of which device fills each role of each axis.
import { InputError } from "../../lang/diagnostic.js";
import { AXES } from "../../lang/ir.js";
import type { ChannelDescription, Description } from "../../machine/description.js";
import { type Role, ROLES } from "../../machine/devices.js";
import type { Named } from "./device-option.js";

export type Described = Named & { description: Description };

export interface Wire {
  device: Described;
  channel: ChannelDescription;
  /** None if the channel is left out. */
  axis?: string;
  /** What was assumed in giving it that axis. */
  why?: string;
}

const CHOOSE = "Say which axes each device has, as in --device DRIVER=PORT,axes=XY.";

/**
 * Motor stages take X, Y and Z in the order given. With a sensor to correct it by, a piezo rides on a stage, as does one
 * that takes volts; any other gets an axis of its own while one is free. A sensor goes to the piezos first.
 */
export function wire(devices: readonly Described[]): Wire[] {
  const wires = devices.flatMap(statedWires);
  const has = (axis: string, role: Role): boolean => wires.some((it) => it.axis === axis && it.channel.role === role);
  const moves = (axis: string): boolean => has(axis, "coarse") || has(axis, "piezo");
  const sensed = wires.some(({ channel }) => channel.role === "sensor");

  function choices({ role, keys }: ChannelDescription): [axis: string, why: string][] {
    const where = (fits: (axis: string) => boolean, why: string): [string, string][] =>
      AXES.filter((axis) => !has(axis, role) && fits(axis)).map((axis) => [axis, why.replaceAll("@", axis)]);
    if (role === "coarse") return where(() => true, "");
    if (role === "sensor") {
      const why = "it measures @, and counts up toward +";
      return [...where((axis) => has(axis, "piezo"), why), ...where(moves, why)];
    }
    const riding = where(moves, "it rides on the stage of @, and extends toward +");
    const alone = where((axis) => !moves(axis), "it is an axis by itself");
    return sensed || keys?.loop !== "own" ? [...riding, ...alone] : [...alone, ...riding];
  }

  for (const role of ROLES)
    for (const each of wires.filter(({ axis, channel, device }) => channel.role === role && !axis && !device.axes))
      [each.axis, each.why] = choices(each.channel)[0] ?? [];

  for (const each of wires.filter(({ axis }) => axis)) {
    const [{ axis, device }, { role }] = [each, each.channel];
    const first = wires.find((other) => other.axis === axis && other.channel.role === role)!;
    if (first !== each)
      throw new InputError(`${first.device.name} and ${device.name} would both be the ${role} of ${axis}.`, CHOOSE);
    if (!moves(axis!)) throw new InputError(`${device.name} would measure ${axis}, which has no stage.`, CHOOSE);
  }
  if (!AXES.some(moves))
    throw new InputError(
      "None of these devices is a stage, so nothing would move.",
      "Add a --device for a motor or a piezo.",
    );
  const idle = wires.find(({ device }) => !wires.some((other) => other.device === device && other.axis));
  if (idle) throw new InputError(`No axis is left for ${idle.device.name}: a machine has X, Y and Z.`, CHOOSE);
  return wires;
}

function statedWires(device: Described): Wire[] {
  const { name, axes, description } = device;
  const { channels } = description;
  if (axes === undefined) return channels.map((channel) => ({ device, channel, axis: channel.axis }));
  if (channels.some(({ axis }) => axis))
    throw new InputError(`The set-up of ${name} says which axes it has.`, "Leave out its axes=.");
  const numbers = [...new Set(channels.map(({ channel }) => channel))];
  if (axes.length > numbers.length) {
    const found = numbers.length > 0 ? `only channel ${numbers.join(", ")}` : "no channel";
    throw new InputError(
      `${name} has ${found}, which is too few for axes=${axes}.`,
      "Check that every unit is on and connected.",
    );
  }
  return channels.map((channel) => ({
    ...{ device, channel },
    axis: AXES.find((axis) => axis === axes[numbers.indexOf(channel.channel)]),
  }));
}
