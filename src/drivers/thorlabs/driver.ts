import type { ChannelDescription, Description } from "../../machine/description.js";
import type { Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { pointToPoint } from "../targets/device.js";
import { Apt, identify } from "./apt.js";
import type { ThorlabsSpec } from "./definition.js";
import { FAMILIES, type MotorFamily, motorOf, statusOf, VELOCITY } from "./motor.js";
import { connectPiezo, limitVoltsOf, piezoStatus } from "./piezo.js";

const PIEZOS = /^(KPZ101|TPZ001)/;

function familyOf(link: Link, model: string): MotorFamily {
  const family = FAMILIES.find(({ models }) => models.test(model));
  if (family) return family;
  throw new Fault("wrong-device", `The model of ${link.name} is ${model}, which is not a known motor controller.`);
}

export async function connect(link: Link, spec: ThorlabsSpec): Promise<Device> {
  const apt = new Apt(link);
  const found = await identify(apt);
  const { identity, model, addresses } = found;
  const wrong = (what: string): Fault =>
    new Fault("wrong-device", `The device on ${spec.port.path} is ${identity}, ${what}. Have two cubes changed ports?`);
  for (const key of ["model", "serial"] as const)
    if ((spec.settings[key] ?? found[key]) !== found[key]) throw wrong(`but ${spec.key(key)} is ${spec.settings[key]}`);
  if (spec.piezo.length > 0) {
    if (PIEZOS.test(model)) return connectPiezo(apt, identity, spec.piezo[0]);
    throw wrong("which is not a KPZ101");
  }
  if (PIEZOS.test(model) && spec.sensor.length > 0)
    throw new Fault(
      "wrong-device",
      `The gauge of a ${model} sees only its own piezo, so it cannot be a sensor. Change ${spec.sensor[0].key("device")}.`,
    );
  const family = familyOf(link, model);
  const device = await pointToPoint(link, spec, identity, async (channel) => {
    const address = addresses[Number(channel.channel) - 1];
    if (address && (addresses.length === 1 || (await link.unlessSilent(statusOf(apt, address, family)))))
      return motorOf(apt, address, family, channel);
    const hint = `Is that bay empty? Set ${channel.key("channel")}; each cube is a device of its own.`;
    throw new Fault("not-ready", `Channel ${channel.channel} of ${link.name}, a ${model}, does not answer. ${hint}`);
  });
  function resume(): void | Promise<void> {
    // A refusal is over once it has been told. Any other fault stays until homing.
    if (apt.fault?.code === "device-refused") apt.fault = undefined;
    return device.resume?.();
  }
  return { ...device, resume };
}

export async function describe(link: Link): Promise<Description> {
  const apt = new Apt(link);
  const { identity, model, serial, addresses } = await identify(apt);
  if (PIEZOS.test(model)) return { identity, keys: { model, serial }, channels: [await describePiezo(apt)] };
  const family = familyOf(link, model);
  const channels: ChannelDescription[] = [];
  for (const [i, address] of addresses.entries()) {
    const data = await link.unlessSilent(apt.ask(VELOCITY + 1, address, 14));
    if (!data) continue;
    const [acceleration, speed] = [data.readInt32LE(6) / family.acceleration, data.readInt32LE(10) / family.speed];
    const unknown = { steps_per_mm: "The stage's manual has it; docs/thorlabs.md lists the common ones" };
    channels.push({ role: "coarse", channel: i + 1, motion: { unit: "step", speed, acceleration }, unknown });
  }
  return { identity, keys: { model, serial }, channels };
}

async function describePiezo(apt: Apt): Promise<ChannelDescription> {
  const volts = { min_voltage: "0 V", max_voltage: `${await limitVoltsOf(apt)} V` };
  const keys = (await piezoStatus(apt)).hasGauge ? { loop: "own" } : volts;
  return { role: "piezo", channel: 1, keys, unknown: { stroke: "The piezo's data sheet has its travel" } };
}
