// Newport's single-axis controllers. Each is a state machine: not referenced, homing, ready, moving or disabled.
import type { ChannelDescription, Description } from "../../machine/description.js";
import type { Channel } from "../../machine/devices.js";
import { sleep } from "../../runtime/clock.js";
import type { Device } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import { fixedPoint, printableBytes } from "../link/wire-text.js";
import { type Alarm, alarmOf } from "../targets/alarms.js";
import { pointToPoint } from "../targets/device.js";
import type { Motor } from "../targets/motor.js";
import type { NewportSpec } from "./definition.js";
import { identify, Unit } from "./unit.js";

const ALARMS: Alarm[] = [
  [0x001, "limit-switch", "the negative end switch"],
  [0x002, "limit-switch", "the positive end switch"],
  [0x004, "amplifier-fault", "too high a peak current"],
  [0x008, "amplifier-fault", "too high an r.m.s. current"],
  [0x010, "amplifier-fault", "a short circuit"],
  [0x020, "device-fault", "a following error"],
  [0x040, "device-fault", "that homing timed out"],
  [0x080, "device-fault", "the wrong stage"],
  [0x100, "amplifier-fault", "too low a supply voltage"],
  [0x200, "amplifier-fault", "an output of over 80 W"],
  // These stand for states.
  [0x10000, "device-fault", "that its motor is off (DISABLE)"],
  [0x20000, "device-fault", "that it is being configured"],
  [0x40000, "device-fault", "a memory fault in the stage or the controller"],
];
const STATE = { memoryFault: 0x10, configuration: 0x14, homing: [0x1e, 0x1f], moving: [0x28, 0x46, 0x47], homed: 0x32 };
const isDisabled = (state: number): boolean => state >= 0x3c && state <= 0x3f;
/** The controller does not tell its unit. These families of stages count in degrees. */
const ROTARY = /^(PR\d|SR\d|UR[BMS]|RV|RGV|BG[MS])/;
const RESTART_SECONDS = 10;
const SCAN_SECONDS = 0.1;
/** The least speed and acceleration must be above 1e-6. */
const rate = (value: number): string => fixedPoint(Math.max(value, 2e-6), 6);

export async function connect(link: Link, spec: NewportSpec): Promise<Device> {
  return pointToPoint(link, spec, await identify(link), async (channel) => {
    const unit = new Unit(link, Number(channel.channel));
    const version = await link.unlessSilent(unit.version());
    if (version !== undefined) return motorOf(unit, channel, await stageOf(unit, version));
    throw new Fault(
      "not-ready",
      `Unit 1 of ${link.name} answers, but unit ${unit.address} does not. Check its power and its RS-485 cable, and that ${channel.key("channel")} is its address.`,
    );
  });
}

export async function describe(link: Link): Promise<Description> {
  const identity = await identify(link);
  const channels: ChannelDescription[] = [];
  for (let address = 1; address <= (identity.includes("CONEX") ? 1 : 31); address++) {
    const unit = new Unit(link, address);
    const version = address === 1 ? identity : await link.unlessSilent(unit.version(SCAN_SECONDS));
    if (version === undefined) continue;
    const { model, stepsPerMm } = await stageOf(unit, version);
    if (ROTARY.test(model ?? "")) continue;
    const [speed, acceleration] = [await unit.number("VA?"), await unit.number("AC?")];
    const motion = { unit: "mm", travel: await travelOf(unit), speed, acceleration } as const;
    const unknown = stepsPerMm ? undefined : { step: "The stage's data sheet has its encoder's resolution" };
    channels.push({ role: "coarse", channel: address, model, motion, stepsPerMm, unknown });
  }
  return { identity, channels };
}

async function travelOf(unit: Unit): Promise<[number, number]> {
  return [await unit.number("SL?"), await unit.number("SR?")];
}

/** A servo controller has an encoder's increment, and a stepper controller a full step and its parts. */
async function stageOf(unit: Unit, version: string): Promise<{ model?: string; stepsPerMm?: number }> {
  const name = await unit.ifKnown(unit.ask("ID?"));
  const microstep = async (): Promise<number> => (await unit.number("FRS?")) / (await unit.number("FRM?"));
  const stepMm = await unit.ifKnown(/SMC.*PP/.test(version) ? microstep() : unit.number("SU?"));
  return {
    model: name && printableBytes(name.split("_PN")[0].slice(0, 40)),
    stepsPerMm: stepMm ? 1 / stepMm : undefined,
  };
}

function motorOf(unit: Unit, channel: Channel, { model, stepsPerMm }: { model?: string; stepsPerMm?: number }): Motor {
  const { link } = unit;
  const rotary = `The ${channel.name} stage is a ${model}, which is a rotary stage. mprog needs a linear stage.`;
  /** Reading them clears them in the controller, so they are kept here until it is homed. */
  let errors = 0;

  async function readState(): Promise<number> {
    const word = parseInt(await unit.ask("TS", /^[\dA-F]{6}$/i), 16);
    const state = word & 0xff;
    // A search may well touch a switch.
    errors |= (word >> 8) & ([...STATE.homing, STATE.homed].includes(state) ? ~3 : ~0);
    return state;
  }

  /** It tells the present value only, which another program may have lowered. Whether it takes more shows on trying. */
  async function mostOf(letters: string, needed: number): Promise<number | undefined> {
    const present = await unit.number(`${letters}?`);
    if (needed <= present) return undefined;
    const letter = await unit.perform(`${letters}${rate(needed)}`, "CHILM");
    if (letter === "@") await unit.perform(`${letters}${rate(present)}`);
    return letter === "C" ? present : undefined;
  }

  return {
    async read() {
      const state = await readState();
      const states = [isDisabled(state), state === STATE.configuration, state === STATE.memoryFault];
      const bits = states.reduce((all, holds, i) => all | (Number(holds) << (16 + i)), errors);
      return {
        positionMm: await unit.number("TP"),
        moving: [...STATE.homing, ...STATE.moving].includes(state),
        homed: state >= STATE.moving[0],
        fault: alarmOf(ALARMS, bits, channel, link),
      };
    },
    moveTo: async (positionMm) => void (await unit.perform(`PA${fixedPoint(positionMm, 7)}`)),
    async setSpeed(speedMmPerS, accelerationMmPerS2) {
      await unit.perform(`VA${rate(speedMmPerS)}`);
      await unit.perform(`AC${rate(accelerationMmPerS2)}`);
    },
    halt: async () => void (await unit.perform("ST", "DHIJK")),
    /** It homes only while it is not referenced, and only a restart takes it back there. */
    async home() {
      if ((await readState()) >= STATE.memoryFault) {
        link.send(`${unit.address}RS\r\n`);
        const endSeconds = link.clock.now() + RESTART_SECONDS;
        await sleep(link.clock, 1);
        while ((await link.unlessSilent(readState())) === undefined && link.clock.now() < endSeconds);
        await unit.ask("TE");
      }
      errors = 0;
      await unit.perform("OR");
    },
    async limits() {
      const { velocityMmPerS, rapid, feed } = channel;
      return {
        travelMm: await travelOf(unit),
        speedMmPerS: await mostOf("VA", velocityMmPerS),
        accelerationMmPerS2: await mostOf("AC", Math.max(rapid.accelerationMmPerS2, feed.accelerationMmPerS2)),
        stepsPerMm,
      };
    },
    async save() {
      const found = Object.entries({ VA: await unit.number("VA?"), AC: await unit.number("AC?") });
      // One that has restarted refuses, and has its stored values again.
      return found.map(([name, value]) => ({ name, value, putBack: () => unit.perform(name + rate(value), "H") }));
    },
    problems: () => Promise.resolve(ROTARY.test(model ?? "") ? [rotary] : []),
  };
}
