// One axis of a Zaber, moved by itself. The device counts in microsteps.
import { fixedPoint } from "../link/wire-text.js";
import type { Motor, MotorLimits, MotorState, FoundSetting } from "../targets/motor.js";
import type { Chain } from "./chain.js";
import { channelAddress, type ZaberAxis, type ZaberSpec } from "./definition.js";
import { flagFault, isRoutine, UNHOMED } from "./reasons.js";

/** The device's units in a microstep per second, and per second squared. */
export const SPEED_UNITS = 1.6384;
const ACCELERATION_UNITS = 1.6384e-4;

export const whole = (value: number): string => fixedPoint(value, 0);
/** An acceleration of 0 would mean no ramp at all. */
export const speedWord = (stepsPerS: number): string => whole(Math.max(1, SPEED_UNITS * stepsPerS));
export const accelerationWord = (stepsPerS2: number): string =>
  whole(Math.max(1, Math.floor(ACCELERATION_UNITS * stepsPerS2 + 1e-6)));

export interface StepLimits {
  travel: [low: number, high: number];
  speed: number;
  acceleration?: number;
}

export async function stepLimits(chain: Chain, address: number, axis: number): Promise<StepLimits> {
  const get = (setting: string): Promise<number> => chain.get(address, axis, setting);
  return {
    travel: [await get("limit.min"), await get("limit.max")],
    speed: (await get("maxspeed")) / SPEED_UNITS,
    acceleration: (await get("accel")) / ACCELERATION_UNITS || undefined,
  };
}

export function zaberMotor(chain: Chain, spec: ZaberSpec, channel: ZaberAxis): Motor {
  const [address, axis] = channelAddress(channel);
  const [stepsPerMm, place] = [channel.stepsPerMm!, `${address}:${axis}`];
  const tolerated: string[] = spec.settings.tolerated;
  const execute = async (command: string): Promise<void> => void (await chain.ask(address, axis, command));
  /** As they were before a run changed them. */
  let limits: MotorLimits | undefined;

  async function read(): Promise<MotorState> {
    const earlier = chain.flagged.get(place) ?? "--";
    const { data, busy, flag } = await chain.ask(address, axis, "get pos");
    const state = { positionMm: chain.number(data) / stepsPerMm, moving: busy };
    // A reply has only the gravest flag, which can hide others.
    const listed = isRoutine(flag)
      ? []
      : ((await chain.ask(address, axis, "warnings")).data.match(/[FWN][A-Z]/g) ?? []);
    const flags = [...new Set([earlier, flag, ...listed, chain.flagged.get(place) ?? "--"])];
    chain.flagged.delete(place);
    const grave = flags.filter((it) => !isRoutine(it) && !UNHOMED.includes(it) && !tolerated.includes(it));
    const stage = `The ${channel.name} stage of ${chain.link.name}`;
    const fault = grave.length > 0 ? flagFault(stage, grave, spec.key("tolerate")) : undefined;
    return { ...state, homed: ![flag, ...listed].some((it) => UNHOMED.includes(it)), fault };
  }

  return {
    read,
    moveTo: (positionMm) => execute(`move abs ${whole(positionMm * stepsPerMm)}`),
    async setSpeed(speedMmPerS, accelerationMmPerS2) {
      await execute(`set maxspeed ${speedWord(speedMmPerS * stepsPerMm)}`);
      await execute(`set accel ${accelerationWord(accelerationMmPerS2 * stepsPerMm)}`);
    },
    halt: () => execute("stop"),
    async home() {
      await execute("warnings clear");
      await execute("home");
      chain.flagged.delete(place);
    },
    async limits() {
      if (limits) return limits;
      const { travel, speed, acceleration } = await stepLimits(chain, address, axis);
      return (limits = {
        travelMm: [travel[0] / stepsPerMm, travel[1] / stepsPerMm],
        speedMmPerS: speed / stepsPerMm,
        accelerationMmPerS2: acceleration && acceleration / stepsPerMm,
      });
    },
    async save() {
      const found: FoundSetting[] = [];
      // Setting `accel` sets the deceleration too, so that comes after it.
      for (const name of ["maxspeed", "accel", "motion.decelonly"]) {
        const value = await chain.getAny(address, axis, name);
        if (value !== undefined) found.push({ name, value, putBack: () => execute(`set ${name} ${value}`) });
      }
      return found;
    },
    async problems() {
      const { microsteps, name, key } = channel;
      const resolution = microsteps && (await chain.getAny(address, axis, "resolution"));
      if (resolution === microsteps) return [];
      const found = `The ${name} stage has ${resolution ?? "no"} microsteps to a step, and ${key("microsteps")} is ${microsteps}.`;
      return [`${found} Correct that key, and set ${key("step")} to match.`];
    },
  };
}
