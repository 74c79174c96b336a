// An MCS2 with modules of three channels. Those that the machine file names have a positioner, which starts referenced.
import type { Channel } from "../../machine/devices.js";
import { byLines, Firmware, withMotors } from "../emulation/firmware.js";
import { EmulatedMotor } from "../emulation/motor.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "../emulation/plant.js";
import type { SmaractSpec } from "./definition.js";

const SECONDS = { command: 0.0003, start: 2 };
const MAX = { lineBytes: 256, commands: 64, errors: 16 };
const ERRORS = new Map([
  [0, "No Error"],
  [-104, "Data type error"],
  [-108, "Parameter not allowed"],
  [-109, "Missing parameter"],
  [-113, "Undefined header"],
  [-350, "Queue overflow"],
  [-363, "Input buffer overrun"],
  [19, "Invalid parameter"],
  [34, "Invalid channel index"],
  [259, "No sensor present"],
  [338, "Busy referencing"],
]);
/** Each property's value at power-up, and its range. */
const PROPERTIES: Record<string, [usual: number, least: number, most: number] | undefined> = {
  MMOD: [0, 0, 4],
  VEL: [0, 0, 1e11],
  ACC: [0, 0, 1e13],
  HOLD: [-1, -1, 2 ** 31 - 1],
  "RLIM:MIN": [0, -1e14, 1e14],
  "RLIM:MAX": [0, -1e14, 1e14],
  "REF:OPT": [0, 0, 63],
  "SENS:MODE": [1, 0, 2],
  PTYP: [300, 250, 999],
};
/** With the control of speed or acceleration off, it goes as fast as it can. */
const FLAT_OUT = { speedMmPerS: 10, accelerationMmPerS2: 200 };
/** An open-loop step is no fixed distance. */
const STEP_MM = { forward: 0.0024, backward: 0.0034 };

/** An answer, or an error's code, which is 0 for none. */
type Outcome = string | number;

interface Positioner {
  motor: EmulatedMotor;
  perform(name: string, value: number): Outcome;
  reset(): void;
}

export function emulate(plant: EmulatedPlant, send: Send, { coarse }: SmaractSpec): EmulatedDevice {
  const firmware = new Firmware(plant, MAX.commands);
  const count = 3 * Math.ceil((1 + Math.max(...coarse.map(({ channel }) => Number(channel)))) / 3);
  const stages = new Map(coarse.map((channel) => [Number(channel.channel), positioner(plant, channel)]));
  const motors = [...stages.values()].map(({ motor }) => motor);
  let errors: number[] = [];
  let refusing = false;

  const fail = (code: number): void =>
    void (errors = errors.length < MAX.errors ? [...errors, code] : errors.with(-1, -350));

  function perform(command: string): Outcome {
    const [header, ...words] = command.toUpperCase().split(/ +/);
    const queries: Record<string, (() => string) | undefined> = {
      ":DEV:SNUM?": () => '"MCS2-00000001"',
      ":DEV:NAME?": () => '"Emulated MCS2"',
      ":DEV:NOCH?": () => String(count),
      ":DEV:STAT?": () => "0",
      ":SYST:ERR:COUN?": () => String(errors.length),
      ":SYST:ERR?": () => [errors.shift() ?? 0].map((code) => `${code},"${ERRORS.get(code)}"`)[0],
    };
    const [, verb, index, property] = /^:(MOVE|STOP|REF|CHAN)(\d+)(?::([A-Z:]+\??))?$/.exec(header) ?? [];
    if (!queries[header] && (!verb || (verb === "CHAN") === !property)) return -113;
    const takesValue = verb === "MOVE" || (verb === "CHAN" && !header.endsWith("?"));
    if (words.length !== Number(takesValue)) return words.length === 0 ? -109 : -108;
    if (queries[header]) return queries[header]();
    if (takesValue && !/^[+-]?\d+(\.\d*)?$/.test(words[0])) return -104;
    if (Number(index) >= count) return 34;
    if (takesValue && refusing) return ((refusing = false), 19);
    const stage = stages.get(Number(index));
    return stage ? stage.perform(property ?? verb, Math.round(Number(words[0]))) : property === "STAT?" ? "0" : 259;
  }

  function enter(line: string): void {
    if (line.length > MAX.lineBytes) return fail(-363);
    for (const command of line.trim() ? line.split(";") : []) {
      const taken = firmware.take(SECONDS.command, () => {
        const outcome = perform(command.trim());
        if (typeof outcome === "string") send(`${outcome}\r\n`);
        else if (outcome !== 0) fail(outcome);
      });
      if (!taken) fail(-363);
    }
  }

  return withMotors(motors, {
    receive: byLines(MAX.lineBytes, enter),
    reset() {
      firmware.restart(SECONDS.start);
      errors = [];
      stages.forEach((stage) => stage.reset());
    },
    refuseNext: () => (refusing = true),
  });
}

function positioner(plant: EmulatedPlant, channel: Channel): Positioner {
  const resolutionMm = channel.resolutionMm ?? 1e-6;
  const motor = new EmulatedMotor(plant, channel, { feedback: "scale", windowMm: Math.max(2 * resolutionMm, 5e-5) });
  const usual = (): Record<string, number> =>
    Object.fromEntries(Object.entries(PROPERTIES).map(([name, range]) => [name, range![0]]));
  let values = usual();
  let [closedUntilSeconds, stopping, limited] = [Infinity, false, false];
  const picometres = (mm: number): string => (Math.round(mm / resolutionMm) * resolutionMm * 1e9 + 0).toFixed(0);

  motor.onEnd = () => {
    const holdSeconds = values.HOLD < 0 ? Infinity : values.HOLD / 1000;
    if (closedUntilSeconds > 0) closedUntilSeconds = motor.failure ? 0 : plant.seconds + holdSeconds;
  };

  function state(): number {
    const { moving, homing, homed, failure } = motor;
    const atLimit = limited && !moving;
    const bits = [moving, plant.seconds < closedUntilSeconds, false, homing, false, true, true, homed];
    bits.push(failure !== undefined, atLimit, false, failure !== undefined || atLimit);
    return bits.reduce((word, set, bit) => word | (Number(set) << bit), 1 << 18);
  }

  function start(action: () => void, closed = true): number {
    if (motor.homing) return 338;
    motor.speedMmPerS = values.VEL / 1e9 || FLAT_OUT.speedMmPerS;
    motor.accelerationMmPerS2 = (values.VEL && values.ACC / 1e9) || FLAT_OUT.accelerationMmPerS2;
    [closedUntilSeconds, stopping, limited] = [closed ? Infinity : 0, false, false];
    action();
    return 0;
  }

  function move(value: number): void {
    if (values.MMOD === 4) return motor.moveTo(motor.demandMm + value * STEP_MM[value > 0 ? "forward" : "backward"]);
    const wanted = value + (values.MMOD === 1 ? motor.targetMm * 1e9 : 0);
    const [low, high] = [values["RLIM:MIN"], values["RLIM:MAX"]];
    const allowed = low < high ? Math.min(high, Math.max(low, wanted)) : wanted;
    limited = allowed !== wanted;
    if (values.MMOD < 2) motor.moveTo(allowed / 1e9);
  }

  function perform(name: string, value: number): Outcome {
    const range = PROPERTIES[name];
    if (name === "MOVE") return start(() => move(value), values.MMOD < 2);
    if (name === "REF") return start(() => motor.home());
    if (name === "STAT?") return String(state());
    if (name === "POS?") return picometres(motor.positionMm);
    if (name === "POS:TARG?") return picometres(motor.targetMm);
    if (name === "TUN:MTYP?") return "0";
    if (name.endsWith("?")) return PROPERTIES[name.slice(0, -1)] ? String(values[name.slice(0, -1)]) : -113;
    if (name === "STOP") {
      // The first ramps down. A second, or one at rest, halts at once and opens the loop.
      if (stopping || !motor.moving) closedUntilSeconds = 0;
      motor.stop(stopping);
      [stopping, limited] = [true, false];
    } else if (name === "POS") motor.define(value / 1e9);
    else if (!range || value < range[1] || value > range[2]) return range ? 19 : -113;
    else values[name] = value;
    if (name === "PTYP") motor.reset();
    return 0;
  }

  function reset(): void {
    motor.reset();
    [values, closedUntilSeconds, limited] = [usual(), 0, false];
  }
  return { motor, perform, reset };
}
