// A SmarAct MCS2. Its positioners stick and slip, so only those with a sensor can be sent to a position.
import type { ChannelDescription, Description } from "../../machine/description.js";
import type { Channel } from "../../machine/devices.js";
import type { Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { fixedPoint } from "../link/wire-text.js";
import { type Alarm, alarmOf } from "../targets/alarms.js";
import { pointToPoint } from "../targets/device.js";
import type { Motor } from "../targets/motor.js";
import { PICOMETRES_PER_MM, type SmaractSpec } from "./definition.js";
import { Scpi } from "./scpi.js";

const BIT = { busy: 0b1_1101, referencing: 1 << 3, sensor: 1 << 5, calibrated: 1 << 6, referenced: 1 << 7 };
const END_STOP = 1 << 8;
const ALARMS: Alarm[] = [
  [END_STOP, "limit-switch", "an end stop, or something in its way"],
  [1 << 9, "limit-switch", "its range limit"],
  [1 << 10, "device-fault", "its following limit"],
  [1 << 13, "amplifier-fault", "an overload"],
  [1 << 14, "amplifier-fault", "that it is too hot"],
  [1 << 17, "device-fault", "a fault of the positioner"],
  [BIT.sensor, "device-fault", "no sensor"],
  [1 << 11, "device-fault", "that its move failed"],
];
const DEVICE_PROBLEMS = { 2: "has its movement locked, as by an emergency stop", 256: "has lost a module" };
const CONTINUE_PAST_MARK = 16;
const TOP_SPEED_MM_PER_S = 100;
/** The loop stays closed for ever. It may read back as 2³² − 1. */
const FOR_EVER = -1;

/** Zero would switch the control of speed or acceleration off. */
const rate = (perMm: number): number => Math.max(1, Math.round(perMm * PICOMETRES_PER_MM));

export async function connect(link: Link, spec: SmaractSpec): Promise<Device> {
  const scpi = new Scpi(link);
  const identity = await scpi.identify();
  const count = await scpi.get(":DEV:NOCH?");
  return pointToPoint(link, spec, identity, async (channel) => {
    const number = Number(channel.channel);
    const unfit =
      number < count ? await unfitness(scpi, number) : `is not one of its ${count} channels, counted from 0`;
    if (!unfit) return motorOf(scpi, number, channel);
    throw new Fault("not-ready", `Channel ${number} of ${link.name} ${unfit}. Check ${channel.key("channel")}.`);
  });
}

export async function describe(link: Link): Promise<Description> {
  const scpi = new Scpi(link);
  const identity = await scpi.identify();
  const channels: ChannelDescription[] = [];
  for (let channel = 0, count = Math.min(64, await scpi.get(":DEV:NOCH?")); channel < count; channel++) {
    if (await unfitness(scpi, channel)) continue;
    const query = async (name: string): Promise<number | undefined> =>
      (await scpi.get(`:CHAN${channel}:${name}?`)) / PICOMETRES_PER_MM || undefined;
    const [travel, speed, acceleration] = [await travelOf(scpi, channel), await query("VEL"), await query("ACC")];
    const unknown = { resolution: "The positioner's data sheet has its sensor's resolution" };
    const motion = { unit: "mm", travel, speed, acceleration } as const;
    channels.push({ role: "coarse", channel, motion, stepsPerMm: PICOMETRES_PER_MM, unknown });
  }
  return { identity, channels };
}

async function unfitness(scpi: Scpi, number: number): Promise<string | undefined> {
  if (!((await scpi.get(`:CHAN${number}:STAT?`)) & BIT.sensor)) return "is empty, unplugged or without a sensor";
  return (await scpi.get(`:CHAN${number}:TUN:MTYP?`)) === 0
    ? undefined
    : "rotates or tilts, but mprog needs a linear stage";
}

/** Equal limits mean none. */
async function travelOf(scpi: Scpi, number: number): Promise<[number, number] | undefined> {
  const [low, high] = [await scpi.get(`:CHAN${number}:RLIM:MIN?`), await scpi.get(`:CHAN${number}:RLIM:MAX?`)];
  return low < high ? [low / PICOMETRES_PER_MM, high / PICOMETRES_PER_MM] : undefined;
}

function motorOf(scpi: Scpi, number: number, channel: Channel): Motor {
  const get = (name: string): Promise<number> => scpi.get(`:CHAN${number}:${name}?`);
  let [positionMm, moving] = [0, false];

  async function set(settings: Record<string, number>): Promise<void> {
    for (const [name, value] of Object.entries(settings))
      await scpi.perform(`:CHAN${number}:${name} ${fixedPoint(value, 0)}`);
  }

  function begin(command: string): Promise<void> {
    moving = true;
    return scpi.perform(command);
  }

  return {
    async read() {
      const bits = await get("STAT");
      if (bits & BIT.sensor) positionMm = (await get("POS")) / PICOMETRES_PER_MM;
      moving = (bits & BIT.busy) !== 0;
      // A search for the mark turns round at an end stop.
      const alarms = (bits ^ BIT.sensor) & ~(bits & BIT.referencing ? END_STOP : 0);
      const fault = alarmOf(ALARMS, alarms, channel, scpi.link);
      return { positionMm, moving, homed: (bits & BIT.referenced) !== 0, fault };
    },
    moveTo: (targetMm) => begin(`:MOVE${number} ${fixedPoint(targetMm * PICOMETRES_PER_MM, 0)}`),
    setSpeed: (speedMmPerS, accelerationMmPerS2) => set({ VEL: rate(speedMmPerS), ACC: rate(accelerationMmPerS2) }),
    /** At rest, a stop would open its loop. */
    halt: () => (moving ? scpi.perform(`:STOP${number}`) : Promise.resolve()),
    home: () => begin(`:REF${number}`),
    limits: async () => ({ travelMm: await travelOf(scpi, number), speedMmPerS: TOP_SPEED_MM_PER_S }),
    async save() {
      const found = {
        MMOD: await get("MMOD"),
        HOLD: (await get("HOLD")) | 0,
        VEL: await get("VEL"),
        ACC: await get("ACC"),
      };
      await set({ MMOD: 0, HOLD: FOR_EVER });
      return Object.entries(found).map(([name, value]) => ({ name, value, putBack: () => set({ [name]: value }) }));
    },
    async problems(homing) {
      const state = await scpi.get(":DEV:STAT?");
      const ofDevice = Object.entries(DEVICE_PROBLEMS).filter(([bit]) => state & Number(bit));
      const ofStage = [
        !((await get("STAT")) & BIT.calibrated) && "is not calibrated. Do that with SmarAct's software",
        (await get("SENS:MODE")) === 0 && "has its sensor off. Switch it on with SmarAct's software",
        homing &&
          (await get("REF:OPT")) & CONTINUE_PAST_MARK &&
          "is set to keep moving after it finds its reference mark. Clear the bit of value 16 in :REF:OPT",
      ];
      return [
        ...ofDevice.map(([, problem]) => `The MCS2 of ${channel.name} ${problem}.`),
        ...ofStage.flatMap((problem) => (problem ? `The ${channel.name} stage ${problem}.` : [])),
      ];
    },
  };
}
