// Zaber devices on one port. One controller follows paths, and the devices of a chain go from point to point.
import type { ChannelDescription, Description } from "../../machine/description.js";
import type { Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { pointToPoint } from "../targets/device.js";
import { Chain } from "./chain.js";
import { ZaberController } from "./controller.js";
import { addressesOf, channelAddress, type ZaberSpec } from "./definition.js";
import { stepLimits, zaberMotor } from "./motor.js";
import { openOutputs } from "./outputs.js";
import { streamStage } from "./stream.js";

const PATHS = ["none", "streams", "pvt"] as const;
const STEP = "The stage's microstep size, from its page at zaber.com. That is for its default resolution, usually 64";

interface Unit {
  address: number;
  identity: string;
  axes: number;
  paths: (typeof PATHS)[number];
}

async function addresses(chain: Chain): Promise<number[]> {
  const { link } = chain;
  const found = await link.identifying(() => chain.addresses());
  const twice = found.find((address, i) => found[i + 1] === address);
  if (twice === undefined) return found;
  throw new Fault(
    "wrong-device",
    `Two devices of ${link.name} have the address ${twice}. Send /renumber from a terminal.`,
  );
}

async function unitAt(chain: Chain, address: number): Promise<Unit> {
  const get = (setting: string): Promise<number | undefined> => chain.getAny(address, 0, setting);
  const version = await chain.get(address, 0, "version");
  const identity = `Zaber ${await get(version < 7 ? "deviceid" : "device.id")}, firmware ${version.toFixed(2)}`;
  const paths = (await get("pvt.numseqs")) ? "pvt" : (await get("stream.numstreams")) ? "streams" : "none";
  return { address, identity, axes: (await get("system.axiscount")) ?? 0, paths };
}

const identityOf = (units: Unit[]): string => units.map(({ identity }) => identity).join("; ");

export async function describe(link: Link): Promise<Description> {
  const chain = new Chain(link);
  const [units, channels]: [Unit[], ChannelDescription[]] = [[], []];
  for (const address of await addresses(chain)) units.push(await unitAt(chain, address));
  const movers = units.filter(({ axes }) => axes > 0);
  for (const { address, axes } of movers)
    for (let axis = 1; axis <= axes; axis++) {
      // A controller's socket may be empty.
      if ((await chain.getAny(address, axis, "pos")) === undefined) continue;
      const microsteps = await chain.getAny(address, axis, "resolution");
      channels.push({
        role: "coarse",
        channel: address === 1 && movers.length === 1 ? axis : `${address}:${axis}`,
        motion: { unit: "step", ...(await stepLimits(chain, address, axis)) },
        keys: microsteps ? { microsteps } : {},
        unknown: { step: STEP },
      });
    }
  const paths = PATHS.find((it) => movers.some((unit) => unit.paths === it)) ?? "none";
  return { identity: identityOf(units), keys: { paths }, channels };
}

export async function connect(link: Link, spec: ZaberSpec): Promise<Device> {
  const chain = new Chain(link);
  const [found, units] = [await addresses(chain), [] as Unit[]];
  for (const address of addressesOf(spec.coarse)) {
    const { key } = spec.coarse.find((channel) => channelAddress(channel)[0] === address)!;
    const cause = `Check its power and its cable, and that ${key("channel")} has its address.`;
    if (!found.includes(address))
      throw new Fault(
        "wrong-device",
        `Device ${address} of ${link.name} does not answer. Answers came only from ${found.join(" and ")}. ${cause}`,
      );
    units.push(await unitAt(chain, address));
  }
  for (const channel of spec.coarse) {
    const [address, axis] = channelAddress(channel);
    const { axes } = units.find((unit) => unit.address === address)!;
    const hint = `For device ${axis} of a chain, write ${channel.key("channel")} = "${axis}:1".`;
    if (axis > axes) throw new Fault("wrong-device", `Device ${address} of ${link.name} has no axis ${axis}. ${hint}`);
  }
  const outputs = await openOutputs(chain, spec);
  if (spec.can.targets) {
    const device = await pointToPoint(link, spec, identityOf(units), (channel) => zaberMotor(chain, spec, channel));
    return { ...device, ...outputs };
  }

  const [{ identity, paths, axes }] = units;
  if (PATHS.indexOf(paths) < PATHS.indexOf(spec.settings.paths)) {
    const lacks = `The firmware of ${link.name} has no ${spec.settings.paths === "pvt" ? "PVT" : "streams"}.`;
    throw new Fault("wrong-device", `${lacks} Set ${spec.key("paths")} = "${paths}".`);
  }
  const controller = new ZaberController(chain, spec, axes, paths === "pvt");
  const { coarse, check, forget, resume } = streamStage(controller);
  await controller.read();
  return {
    identity,
    ...outputs,
    coarse,
    check,
    points: spec.can.follower === "timed" ? controller.points() : undefined,
    problems: (homing) => link.inTurn(() => controller.problems(homing)),
    home: (wait) => (forget(), controller.home(wait)),
    stop: () => (forget(), link.inTurn(() => controller.stop())),
    resume,
    release: () => (forget(), link.inTurn(() => controller.unbind()).then(() => [])),
  };
}
