// PI's motor controllers, alone or in a daisy chain.
import { sleep } from "../../runtime/clock.js";
import type { Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { fixedPoint } from "../link/wire-text.js";
import { pointToPoint } from "../targets/device.js";
import type { Motor, MotorLimits } from "../targets/motor.js";
import { type PiMotor, type PiSpec, channelAddress } from "./definition.js";
import { errorOf, FRAMING, identify, valuesIn } from "./gcs.js";
import { PARAMETER, Unit } from "./unit.js";

export const UNITS_PER_MM: Record<string, number | undefined> = { mm: 1, um: 1000 };
const [MOVING, READY, STOP_ALL] = ["\x05", "\x07", "\x18"];
const [STOPPED, NO_REFERENCE_SWITCH] = [10, 31];
const SLEW_MS = "0x7000002";
const RATES = ["VEL", "ACC", "DEC"];

export async function connectMotors(link: Link, spec: PiSpec): Promise<Device> {
  link.framing = FRAMING;
  const { identity } = await link.identifying(() => identify(link));
  const units = new Map<number | undefined, Unit>();
  return pointToPoint(link, spec, identity, async (channel) => {
    const { address, id } = channelAddress(channel);
    const unit = units.get(address) ?? new Unit(link, address);
    units.set(address, unit);
    const refusal = (what: string, key = "channel"): Fault =>
      new Fault(
        "not-ready",
        `${address ? `Unit ${address} of ` : "The unit at "}${link.name} ${what} ${channel.key(key)}.`,
      );
    const names = await link.unlessSilent(unit.axes());
    if (!names)
      throw refusal("does not answer. Check its power, its cable, its switches for address and baud rate, and");
    if (!names.includes(id)) throw refusal(`has no axis ${id}, only ${names.join(", ").slice(0, 80) || "none"}. Set`);
    if ((await unit.ifKnown(`FRF? ${id}`)) === undefined)
      throw refusal("gives no reference state. Is it still referencing, or a piezo controller? Check", "device");
    const reported = await unit.unitOf(id);
    const perMm = UNITS_PER_MM[reported ?? channel.unit ?? ""];
    if (reported && (typeof perMm !== "number" || reported !== (channel.unit ?? reported)))
      throw refusal(`counts in ${reported}. It must be a linear stage, and agree with`, "unit");
    if (!perMm) throw refusal('does not tell whether it counts in "mm" or "um". Set', "unit");
    return motorOf(unit, id, names.indexOf(id), perMm, channel);
  });
}

export async function limitsOf(unit: Unit, id: string, perMm: number): Promise<MotorLimits> {
  const reported: Record<string, number> = {};
  for (const [name, parameter] of Object.entries(PARAMETER))
    reported[name] = (await unit.parameter(id, parameter)) ?? NaN;
  return {
    travelMm: [(await unit.number("TMN?", id)) / perMm, (await unit.number("TMX?", id)) / perMm],
    speedMmPerS: reported.speed / perMm || undefined,
    accelerationMmPerS2: Math.min(reported.acceleration, reported.deceleration) / perMm || undefined,
    stepsPerMm: (perMm * reported.counts) / reported.units || undefined,
  };
}

function motorOf(unit: Unit, id: string, place: number, perMm: number, { name }: PiMotor): Motor {
  const { link } = unit;
  const queries = ["ONT?", "POS?", "FRF?"].map((mnemonic) => `${mnemonic} ${id}`);
  /** The rates that it has, as they were found. */
  const found = new Map<string, number>();
  /** One that is stopped in mid-move may never be on target, so that is waited for only while `aiming`. */
  let [positionMm, aiming, seeking] = [0, false, false];

  async function isBusy(): Promise<boolean> {
    const frame = await unit.request([READY]);
    if (frame !== "\xb0\n" && frame !== "\xb1\n") throw link.garbled(frame, "whether it is ready");
    return frame === "\xb0\n";
  }

  return {
    async read() {
      // It refuses most queries while it seeks a reference.
      if ((seeking &&= await isBusy())) return { positionMm, moving: true, homed: false };
      const mask = await unit.request([MOVING, ...queries, "ERR?"]);
      if (!/^[\dA-F]{1,8}\n$/i.test(mask)) throw link.garbled(mask, "which axes move");
      const { replies, code } = await unit.rest(await unit.next(queries[0]), queries[1], queries.length);
      if (replies.length < queries.length)
        throw code ? errorOf(link, code, queries[1]) : link.garbled(replies.join(""), "three answers");
      if (code !== 0) unit.fault ??= errorOf(link, code);
      const [onTarget, position, referenced] = replies.map((frame, i) => valuesIn(link, frame, [id], queries[i])[0]);
      const moves = ((parseInt(mask, 16) >> place) & 1) === 1;
      aiming &&= !unit.fault && (moves || onTarget !== 1);
      positionMm = position / perMm;
      return { positionMm, moving: moves || aiming, homed: referenced === 1, fault: unit.fault };
    },
    async moveTo(targetMm) {
      await unit.perform(`MOV ${id} ${fixedPoint(targetMm * perMm, 7)}`);
      aiming = true;
    },
    async setSpeed(speedMmPerS, accelerationMmPerS2) {
      for (const rate of found.keys()) {
        const value = perMm * (rate === "VEL" ? speedMmPerS : accelerationMmPerS2);
        await unit.perform(`${rate} ${id} ${fixedPoint(Math.max(value, 1e-7), 7)}`);
      }
    },
    async halt() {
      aiming = false;
      await unit.perform(seeking ? STOP_ALL : `HLT ${id}`, STOPPED);
    },
    async home() {
      const slewMs = (await unit.parameter(id, SLEW_MS)) ?? 0;
      await unit.perform(`SVO ${id} 1`);
      await unit.perform(`RON ${id} 1`);
      // An E-861 that is moved within four slew times of switching on can refuse, and shake.
      await sleep(link.clock, 0.1 + Math.min(4 * slewMs, 5000) / 1000);
      [unit.fault, seeking] = [undefined, true];
      if (await unit.perform(`FRF ${id}`, NO_REFERENCE_SWITCH)) await unit.perform(`FNL ${id}`);
    },
    limits: () => limitsOf(unit, id, perMm),
    async save() {
      for (const rate of RATES)
        if (rate === "VEL" || (await unit.ifKnown(`${rate}? ${id}`)))
          found.set(rate, await unit.number(`${rate}?`, id));
      return [...found].map(([name, rate]) => {
        const value = fixedPoint(rate, 7);
        return { name, value, putBack: () => unit.perform(`${name} ${id} ${value}`) };
      });
    },
    async problems(homing) {
      if (homing) return [];
      if ((await unit.number("SVO?", id)) !== 1)
        return [
          `The ${name} stage has its servo off, as after a restart or a motion error, and is not homed. Run \`mprog home\`.`,
        ];
      if ((await unit.ifKnown(`RON? ${id}`)) !== "0") return [];
      return [
        `The ${name} stage has its reference mode off, so its position may have been set by a command and not by homing. Run \`mprog home\`.`,
      ];
    },
  };
}
