// PI's motor and piezo controllers. A description has the axes of a controller, and for motors those of each unit of its chain.
import type { ChannelDescription, Description } from "../../machine/description.js";
import type { Device } from "../../runtime/device.js";
import type { Link } from "../link/link.js";
import { fixedPoint } from "../link/wire-text.js";
import type { PiSpec } from "./definition.js";
import { FRAMING, identify } from "./gcs.js";
import { connectMotors, limitsOf, UNITS_PER_MM } from "./motors.js";
import { connectPiezos } from "./piezo.js";
import { PARAMETER, Unit } from "./unit.js";

const SCAN_SECONDS = 0.1;
const plainly = (id: string): number | string => (/^[1-9]\d*$/.test(id) ? Number(id) : id);

export function connect(link: Link, spec: PiSpec): Promise<Device> {
  return spec.coarse.length > 0 ? connectMotors(link, spec) : connectPiezos(link, spec);
}

export async function describe(link: Link): Promise<Description> {
  link.framing = FRAMING;
  const { identity } = await link.identifying(() => identify(link));
  const first = new Unit(link);
  const names = await first.axes();
  const channels: ChannelDescription[] = [];
  // Only a motor controller has counts to its unit.
  if (names.length > 0 && !(await first.parameter(names[0], PARAMETER.counts))) {
    for (const id of names) channels.push(await describePiezo(first, id));
    return {
      identity,
      channels,
      notes: ["Each piezo is taken to have a gauge. docs/pi.md has the keys for open loop."],
    };
  }
  const chain = new Map([[first, names]]);
  for (let address = 2; address <= 16; address++) {
    const unit = new Unit(link, address);
    const axes = await link.unlessSilent(unit.axes(SCAN_SECONDS));
    if (axes) chain.set(unit, axes);
  }
  // One that knows no addresses has taken them for errors.
  await first.request(["ERR?"]);
  for (const [unit, axes] of chain)
    for (const id of axes)
      channels.push(...(await describeMotor(unit, id, chain.size > 1 ? `${unit.address ?? 1}:${id}` : plainly(id))));
  return { identity, channels };
}

async function describePiezo(unit: Unit, id: string): Promise<ChannelDescription> {
  const travel = fixedPoint((await unit.number("TMX?", id)) - (await unit.number("TMN?", id)), 6);
  const piezo = { role: "piezo", channel: plainly(id) } as const;
  if ((await unit.unitOf(id)) === "um") return { ...piezo, keys: { loop: "own", stroke: `${travel} um` } };
  const stroke = `The controller has a travel of ${travel}, and does not say that it counts in µm. If it does, write "${travel} um"`;
  return { ...piezo, keys: { loop: "own" }, unknown: { stroke } };
}

/** A stage that turns is left out. */
async function describeMotor(unit: Unit, id: string, channel: number | string): Promise<ChannelDescription[]> {
  const reported = await unit.unitOf(id);
  const perMm = UNITS_PER_MM[reported ?? "mm"];
  if (typeof perMm !== "number") return [];
  const { travelMm, speedMmPerS, accelerationMmPerS2, stepsPerMm } = await limitsOf(unit, id, perMm);
  const motion = { unit: "mm", travel: travelMm, speed: speedMmPerS, acceleration: accelerationMmPerS2 } as const;
  if (reported) return [{ role: "coarse", channel, motion, stepsPerMm }];
  const hint = `"mm" or "um". In that unit, the controller has a travel of ${travelMm!.join(" to ")}, and ${stepsPerMm} counts`;
  return [{ role: "coarse", channel, unknown: { unit: hint } }];
}
