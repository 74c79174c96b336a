// A KPZ101 or TPZ001. It takes a share of its voltage limit, or with a strain gauge reader a share of the travel.
import type { Channel } from "../../machine/devices.js";
import type { Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import { clamp } from "../../runtime/servo/clamp.js";
import { askedPiezo } from "../targets/piezo.js";
import { type Apt, CUBE, long, short } from "./apt.js";

const ID = { loop: 0x0640, volts: 0x0643, position: 0x0646, input: 0x0652, status: 0x0660, alive: 0x0662, io: 0x07d4 };
const BIT = { gauge: 0x100, closed: 0x400 };
const FULL = 32_767;
/** An output that is this share of the limit from its command, for so long, does not follow. */
const STRAY = { share: 0.05, seconds: 0.3 };

export async function limitVoltsOf(apt: Apt): Promise<number> {
  const code = (await apt.ask(ID.io + 1, CUBE, 4)).readUInt16LE(2);
  if (code >= 1 && code <= 3) return [75, 100, 150][code - 1];
  throw apt.link.garbled(String(code), "a voltage limit");
}

/** In shares of the voltage limit and of the travel. */
type Status = Record<"volts" | "position", number> & Record<"hasGauge" | "closed", boolean>;

export async function piezoStatus(apt: Apt, before = ""): Promise<Status> {
  const data = await apt.ask(ID.status, CUBE, 10, short(ID.alive, CUBE, 0, 0) + before);
  const bits = data.readUInt32LE(6);
  const [volts, position] = [data.readInt16LE(2) / FULL, data.readInt16LE(4) / FULL];
  return { volts, position, hasGauge: (bits & BIT.gauge) !== 0, closed: (bits & BIT.closed) !== 0 };
}

export async function connectPiezo(apt: Apt, identity: string, channel: Channel): Promise<Device> {
  const { link } = apt;
  const { name, key, ownLoop = false, piezo } = channel;
  const limitVolts = await limitVoltsOf(apt);
  // The range of the piezo, in shares of the cube's.
  const [low, span] = ownLoop ? [0, 1] : [piezo.minVolts / limitVolts, (piezo.maxVolts - piezo.minVolts) / limitVolts];
  const command = (value: number): string =>
    long(ownLoop ? ID.position : ID.volts, CUBE, 2, Math.round(FULL * clamp(value, low, low + span)));
  const otherInputs = async (): Promise<number> => (await apt.ask(ID.input + 1, CUBE, 4)).readUInt16LE(2);
  let followedSeconds = Infinity;

  async function drive([share]: readonly number[]): Promise<number[] | undefined> {
    const value = low + share * span;
    const { volts, position, closed, hasGauge } = await piezoStatus(apt, command(value));
    if (apt.fault) throw apt.fault;
    const fail = (what: string): Fault => new Fault("device-fault", `The ${name} piezo of ${link.name} ${what}.`);
    // In the other mode it would ignore each command without a word.
    if (closed !== ownLoop) throw fail(`has ${closed ? "closed" : "opened"} its loop, as after a restart`);
    if (ownLoop && !hasGauge) throw fail("has lost its strain gauge");
    const seconds = link.clock.now();
    if (ownLoop || Math.abs(volts - value) <= STRAY.share) followedSeconds = Infinity;
    else if (seconds > (followedSeconds = Math.min(followedSeconds, seconds)) + STRAY.seconds)
      throw fail(`has ${(volts * limitVolts).toFixed(1)} V, not ${(value * limitVolts).toFixed(1)} V. Is it enabled?`);
    return ownLoop ? [position] : undefined;
  }

  async function commanded(): Promise<number[]> {
    const data = await apt.ask((ownLoop ? ID.position : ID.volts) + 1, CUBE, 4);
    return [(data.readInt16LE(2) / FULL - low) / span];
  }

  async function problems(homing: boolean): Promise<string[]> {
    const { closed, hasGauge } = await piezoStatus(apt);
    const found = [
      (low < 0 || low + span > 1) &&
        `gives 0 to ${limitVolts} V. Set ${key("min_voltage")} and ${key("max_voltage")}, or the cube's limit.`,
      ownLoop && !hasGauge && "has no strain gauge. Connect its reader, and select that input on the cube.",
      !homing && closed !== ownLoop && `has its loop ${closed ? "closed" : "open"}. \`mprog home\` switches it.`,
      !homing &&
        (await otherInputs()) !== 0 &&
        "has its knob or its analog input enabled. `mprog home` switches those off.",
      !homing && !(await apt.isEnabled(CUBE)) && "has its output off. `mprog home` switches it on.",
    ];
    return found.flatMap((problem) => (problem ? `The cube of the ${name} piezo ${problem}` : []));
  }

  /** Each switch is followed at once by a command to stay, in case an old one comes into force. */
  async function home(): Promise<void> {
    const { volts, position } = await piezoStatus(apt);
    const modes = long(ID.input, CUBE, 2, 0) + short(ID.loop, CUBE, ownLoop ? 2 : 1);
    link.send(modes + command(ownLoop ? position : volts));
    apt.enable(CUBE);
    apt.fault = undefined;
  }

  return {
    identity,
    ...askedPiezo(link, { drive, commanded }),
    problems: (homing) => link.inTurn(() => problems(homing)),
    home: () => link.inTurn(home),
  };
}
