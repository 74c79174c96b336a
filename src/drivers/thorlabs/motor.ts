// A Thorlabs motor channel. It counts in encoder counts or microsteps, and knows neither their length nor its travel.
import type { Channel } from "../../machine/devices.js";
import { sleep } from "../../runtime/clock.js";
import { Fault } from "../../runtime/fault.js";
import { type Alarm, alarmOf } from "../targets/alarms.js";
import type { Motor } from "../targets/motor.js";
import { type Apt, long, short } from "./apt.js";

/** The id of its status request, and what it is sent for a count a second, and for a count a second squared. */
export interface MotorFamily {
  models: RegExp;
  status: number;
  speed: number;
  acceleration: number;
}

const servo = (seconds: number): Omit<MotorFamily, "models"> => ({
  status: 0x0490,
  speed: 65_536 * seconds,
  acceleration: 65_536 * seconds ** 2,
});
export const FAMILIES: MotorFamily[] = [
  { models: /^(KDC101|TDC001|KVS30)/, ...servo(2048 / 6e6) },
  { models: /^(KBD101|TBD001|BBD[12]0\d)/, ...servo(102.4e-6) },
  // A BSC201 calls itself SCC201.
  { models: /^(KST[12]01|TST101|(BSC|SCC)20\d)/, status: 0x0480, speed: 53.68, acceleration: 1 / 90.9 },
];

export const VELOCITY = 0x0413;
const [BACKLASH, HOME_SETUP] = [0x043a, 0x0440];
const [HOME, MOVE, STOP, KEEP_ALIVE] = [0x0443, 0x0453, 0x0465, 0x0492];
const BIT = { reverseSwitch: 0x2, switches: 0xf, moving: 0x2f0, homing: 0x200, homed: 0x400, enabled: 1 << 31 };
const ALARMS: Alarm[] = [
  [0x1, "limit-switch", "the forward limit switch"],
  [0x2, "limit-switch", "the reverse limit switch"],
  [0xc, "limit-switch", "a software limit"],
  [0x4000, "device-fault", "a position error"],
  [0x8000, "device-refused", "a command that it could not carry out"],
  [0x2_0000, "amplifier-fault", "that it is too hot"],
  [0x4_0000, "amplifier-fault", "too low a supply voltage"],
  [0x8_0000, "amplifier-fault", "a commutation error, which needs a power cycle"],
  [0x100_0000, "amplifier-fault", "an overload"],
  [0x200_0000, "device-fault", "an encoder fault"],
  [0x800_0000, "amplifier-fault", "too high a supply current"],
  [0x4000_0000, "device-fault", "an error"],
  [BIT.enabled, "device-fault", "that its motor is off"],
];
const INTERLOCK = 0x1_0000;
/** Some never tell of a move's end. One that shows no motion for this long is taken to have ended. */
const QUIET_SECONDS = { move: 0.15, home: 1 };
/** A stage may be homed right on its reverse switch. */
const AT_HOME_MM = 0.01;

export function statusOf(apt: Apt, address: number, family: MotorFamily): Promise<Buffer> {
  // Without this, it falls silent after 50 reports.
  return apt.ask(family.status, address, 14, short(KEEP_ALIVE, address, 0, 0));
}

export function motorOf(apt: Apt, address: number, family: MotorFamily, channel: Channel): Motor {
  const { link } = apt;
  const { name, stepsPerMm = NaN } = channel;
  let [quietSeconds, busyUntilSeconds] = [0, -Infinity];

  function begin(message: string, seconds: number): Promise<void> {
    apt.ended.delete(address);
    [quietSeconds, busyUntilSeconds] = [seconds, link.clock.now() + seconds];
    return Promise.resolve(link.send(message));
  }

  async function get(id: number, count: number, before = ""): Promise<number[]> {
    const data = await apt.ask(id + 1, address, 2 + 4 * count, before);
    return Array.from({ length: count }, (_, i) => data.readInt32LE(2 + 4 * i));
  }

  /** It says nothing of a setting that it does not take, so each is read back. */
  async function set(id: number, what: string, ...values: number[]): Promise<void> {
    const kept = await get(id, values.length, long(id, address, 4, ...values));
    if (kept.every((value, i) => Math.abs(value - values[i]) <= 0.01 * Math.abs(values[i]))) return;
    const message = `The ${name} stage of ${link.name} was given the ${what} ${values.join(", ")}, but has ${kept.join(", ")}.`;
    throw apt.fault ?? new Fault("device-refused", message);
  }

  return {
    async read() {
      // News that comes with this reading may be of a later instant.
      if (apt.ended.delete(address)) busyUntilSeconds = -Infinity;
      const askedSeconds = link.clock.now();
      const status = await statusOf(apt, address, family);
      const [positionMm, bits] = [status.readInt32LE(2) / stepsPerMm, status.readInt32LE(10)];
      if (bits & BIT.moving && busyUntilSeconds > -Infinity) busyUntilSeconds = link.clock.now() + quietSeconds;
      const excused = bits & BIT.homing ? BIT.switches : Math.abs(positionMm) < AT_HOME_MM ? BIT.reverseSwitch : 0;
      // A stepper controller is not known to have the bit that says it is enabled.
      const alarms = (family.status === 0x0490 ? bits ^ BIT.enabled : bits & ~BIT.enabled) & ~excused;
      const fault = apt.fault ?? alarmOf(ALARMS, alarms, channel, link);
      if (alarms & BIT.enabled && bits & INTERLOCK && !apt.fault) fault!.message += " Check its interlock.";
      const moving = (bits & BIT.moving) !== 0 || askedSeconds < busyUntilSeconds;
      return { positionMm, moving, homed: (bits & BIT.homed) !== 0, fault };
    },
    moveTo: (positionMm) => begin(long(MOVE, address, 4, Math.round(positionMm * stepsPerMm)), QUIET_SECONDS.move),
    setSpeed(speedMmPerS, accelerationMmPerS2) {
      const counts = [accelerationMmPerS2 * family.acceleration, speedMmPerS * family.speed];
      return set(VELOCITY, "speeds", 0, ...counts.map((value) => Math.max(1, Math.round(value * stepsPerMm))));
    },
    halt() {
      // A report that was made before a move had started could otherwise pass for the stop.
      return begin(short(STOP, address, 2), QUIET_SECONDS.move);
    },
    async home() {
      apt.fault = undefined;
      apt.enable(address);
      // A TDC001 hangs if it is told to home at once.
      await sleep(link.clock, 1);
      await begin(short(HOME, address), QUIET_SECONDS.home);
    },
    limits: () => Promise.resolve({}),
    /** Its backlash correction would overshoot each move toward the reverse end. */
    async save() {
      const [velocity, backlash] = [await get(VELOCITY, 3), await get(BACKLASH, 1)];
      await set(BACKLASH, "backlash", 0);
      return [
        {
          name: "backlash, least velocity, acceleration and top velocity",
          value: [...backlash, ...velocity].join(", "),
          // Both are sent before any answer is waited for.
          async putBack() {
            link.send(long(BACKLASH, address, 4, ...backlash));
            await set(VELOCITY, "speeds", ...velocity);
          },
        },
      ];
    },
    async problems(homing) {
      if (!homing) return (await apt.isEnabled(address)) ? [] : [`The ${name} motor is off. Run \`mprog home\`.`];
      const setup = await apt.ask(HOME_SETUP + 1, address, 14);
      const [direction, limit] = [setup.readUInt16LE(2), setup.readUInt16LE(4)];
      const away = (direction === 1 && limit === 1) || (direction === 2 && limit === 4);
      const hint = "Select the stage in Kinesis, and persist its settings to the controller.";
      return away ? [`The ${name} stage is set to home away from its switch. ${hint}`] : [];
    },
  };
}
