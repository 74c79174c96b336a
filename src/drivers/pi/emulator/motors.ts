// A chain of PI motor controllers: a C-863 at each address with one axis, and a C-884 at one with more. Each starts referenced.
import { Firmware, withMotors } from "../../emulation/firmware.js";
import { EmulatedMotor } from "../../emulation/motor.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "../../emulation/plant.js";
import { type PiMotor, type PiSpec, channelAddress } from "../definition.js";
import { type GcsCommands, flag, Interpreter, MAX_LINE_BYTES, type ReplyOrError, type Plan } from "./interpreter.js";

const SECONDS = { command: 0.0003, start: 2, servoOn: 0.04 };
const MAX_COMMANDS = 32;
const ERROR = { refused: 5, travel: 7, speed: 8, stopped: 10, range: 17, mode: 50, modeOn: 88, limit: 216 };
const [BUSY, MOTION_ERROR] = [1005, -1024];
/** All that it takes while it seeks a reference. */
const WHILE_BUSY = /^(ERR\?|STP|\*IDN\?|CSV\?|[^ -~])$/i;

/** What a restart puts back. `onTarget` is false after a stop in mid-move. */
type Settings = Record<"VEL" | "ACC" | "DEC", number> & { onTarget: boolean; mustReference: boolean };

interface Axis extends Settings {
  id: string;
  motor: EmulatedMotor;
  /** Its units in a millimetre. */
  perMm: number;
  most: Record<"VEL" | "ACC", number>;
  usual: Settings;
  parameters: Record<number, string | number>;
  servo: boolean;
  readySeconds: number;
}

interface Controller {
  gcs: Interpreter<Axis>;
  motors: EmulatedMotor[];
  enter(line: string): string;
  reset(): void;
}

export function emulateMotors(plant: EmulatedPlant, send: Send, { coarse }: PiSpec): EmulatedDevice {
  const firmware = new Firmware(plant, MAX_COMMANDS);
  const addressOf = (channel: PiMotor): number => channelAddress(channel).address ?? 1;
  // One unit of a chain has address 1, even if the machine file does not use it.
  const chain = new Map(
    [...new Set([1, ...coarse.map(addressOf)])].map((address) => {
      const channels = coarse.filter((channel) => addressOf(channel) === address);
      return [address, controller(plant, channels)];
    }),
  );
  const motors = [...chain.values()].flatMap((unit) => unit.motors);
  let line = "";

  /** Only the first line of a reply has the addresses. */
  function enter(text: string): void {
    const [, address, command] = /^(?:(\d{1,3}) )?(.*)$/s.exec(text)!;
    firmware.take(SECONDS.command, () => {
      if (address === "255") chain.forEach((unit) => unit.enter(command));
      const reply = chain.get(Number(address ?? 1))?.enter(command);
      // A list of axes has been seen to start with a zero byte.
      const lead = /^SAI\?/i.test(command) && reply?.includes(" \n") ? "\0" : "";
      if (reply) send(`${address ? `0 ${address} ` : ""}${lead}${reply}`);
    });
  }

  return withMotors(motors, {
    receive(bytes) {
      for (const byte of firmware.starting ? "" : bytes) {
        const single = "\x04\x05\x07\x18".includes(byte);
        if (single && !/^\d{1,3} $/.test(line)) enter(byte);
        else if (single || byte === "\n") {
          enter(single ? line + byte : line);
          line = "";
        } else if (line.length <= MAX_LINE_BYTES) line += byte;
      }
    },
    reset() {
      line = "";
      firmware.restart(SECONDS.start);
      chain.forEach((unit) => unit.reset());
    },
    refuseNext: () => (chain.get(addressOf(coarse[0]))!.gcs.refusing = true),
  });
}

function axisOf(plant: EmulatedPlant, channel: PiMotor): Axis {
  const motor = new EmulatedMotor(plant, channel, { feedback: "motor" });
  const perMm = channel.unit === "um" ? 1000 : 1;
  const most = { VEL: motor.speedMmPerS * perMm, ACC: motor.accelerationMmPerS2 * perMm };
  const usual = { VEL: most.VEL / 2, ACC: most.ACC / 2, DEC: most.ACC / 2, onTarget: true, mustReference: true };
  const parameters = {
    ...{ 0xa: most.VEL, 0x4a: most.ACC, 0x4b: most.ACC, 0x7000601: (channel.unit ?? "mm").toUpperCase() },
    ...{ 0xe: Math.round(channel.stepsPerMm! * 100), 0xf: 100 * perMm, 0x7000002: 250 * SECONDS.servoOn },
  };
  return {
    id: channelAddress(channel).id,
    motor,
    perMm,
    most,
    usual,
    parameters,
    ...usual,
    servo: true,
    readySeconds: 0,
  };
}

function controller(plant: EmulatedPlant, channels: PiMotor[]): Controller {
  const axes = channels.map((channel) => axisOf(plant, channel));
  const gcs = new Interpreter(axes.length > 1 ? "C-884" : "C-863", axes);
  const isBusy = (): boolean => axes.some(({ motor }) => motor.homing);
  const answer = (words: string[], valueOf: (axis: Axis) => number): ReplyOrError =>
    gcs.query(words, (axis) => (valueOf(axis) * axis.perMm).toFixed(7));

  for (const axis of axes)
    axis.motor.onEnd = () => {
      const { failure } = axis.motor;
      if (failure) gcs.error = failure === "stall" ? MOTION_ERROR : ERROR.limit;
      if (failure === "stall") axis.servo = false;
    };

  function start(axis: Axis, action: () => void): Plan {
    if (!axis.servo) return ERROR.refused;
    if (plant.seconds < axis.readySeconds) return -1008;
    return () => {
      axis.motor.speedMmPerS = axis.VEL / axis.perMm;
      axis.motor.accelerationMmPerS2 = Math.min(axis.ACC, axis.DEC) / axis.perMm;
      axis.onTarget = true;
      action();
    };
  }

  function aim(axis: Axis, targetMm: number, allowed: boolean): Plan {
    const [lowMm, highMm] = axis.motor.travelMm;
    if (!allowed) return ERROR.refused;
    if (targetMm < lowMm - 1e-7 || targetMm > highMm + 1e-7) return ERROR.travel;
    return start(axis, () => axis.motor.moveTo(targetMm));
  }

  function seek(words: string[]): ReplyOrError {
    const named = gcs.named(words);
    if (typeof named === "number") return named;
    const pairs = named.flatMap(({ id }) => [id, "0"]);
    return gcs.set(pairs, (axis) => (axis.mustReference ? start(axis, () => axis.motor.home()) : ERROR.mode));
  }

  /** One that is stopped in mid-move may never be on target. */
  function stop(words: string[], abruptly: boolean): number {
    const named = gcs.named(words);
    if (typeof named === "number") return named;
    for (const axis of named.filter(({ motor }) => motor.moving)) {
      axis.motor.stop(abruptly);
      axis.onTarget = false;
    }
    return ERROR.stopped;
  }

  function switchServo(axis: Axis, on: boolean): void {
    if (on && !axis.servo) axis.readySeconds = plant.seconds + SECONDS.servoOn;
    if (!on) axis.motor.stop(true);
    axis.servo = on;
  }

  function declare(axis: Axis, position: number): Plan {
    if (axis.mustReference) return ERROR.modeOn;
    return () => {
      axis.motor.define(position / axis.perMm);
      axis.motor.homed = true;
    };
  }

  const rate = (name: "VEL" | "ACC" | "DEC", bound: "VEL" | "ACC", error: number): GcsCommands => ({
    [`${name}?`]: (words) => gcs.query(words, (axis) => axis[name].toFixed(7)),
    [name]: (words) =>
      gcs.set(words, (axis, value) =>
        value > 0 && value <= axis.most[bound] + 1e-7 ? () => (axis[name] = value) : error,
      ),
  });
  const status = ({ motor, servo }: Axis): string => {
    const switches = { "low-switch": 1, "high-switch": 4, stall: 0, none: 0 }[motor.failure ?? "none"];
    const bits = (motor.homing ? 0x4000 : 0) | (motor.moving ? 0x2000 : 0) | (servo ? 0x1000 : 0) | switches;
    return bits.toString(16).toUpperCase().padStart(4, "0");
  };
  const commands: GcsCommands = {
    "\x04": () => [`0x${axes.map(status).join("")}`],
    "\x05": () => [axes.reduce((mask, { motor }, i) => mask | (Number(motor.moving) << i), 0).toString(16)],
    "\x07": () => [isBusy() ? "\xb0" : "\xb1"],
    "\x18": () => stop([], true),
    "POS?": (words) => answer(words, ({ motor }) => motor.positionMm),
    "MOV?": (words) => answer(words, ({ motor }) => motor.targetMm),
    "TMN?": (words) => answer(words, ({ motor }) => motor.travelMm[0]),
    "TMX?": (words) => answer(words, ({ motor }) => motor.travelMm[1]),
    "SVO?": (words) => gcs.query(words, ({ servo }) => Number(servo)),
    "RON?": (words) => gcs.query(words, ({ mustReference }) => Number(mustReference)),
    "FRF?": (words) => gcs.query(words, ({ motor }) => Number(motor.homed)),
    "ONT?": (words) =>
      gcs.query(words, (it) => Number(it.servo && it.onTarget && !it.motor.moving && !it.motor.failure)),
    "SPA?": (words) => gcs.parameter(words, ({ parameters }) => parameters),
    ...{ ...rate("VEL", "VEL", ERROR.speed), ...rate("ACC", "ACC", ERROR.range), ...rate("DEC", "ACC", ERROR.range) },
    SVO: (words) => gcs.set(words, (axis, on) => flag(on, () => switchServo(axis, on === 1))),
    RON: (words) => gcs.set(words, (axis, on) => flag(on, () => (axis.mustReference = on === 1))),
    POS: (words) => gcs.set(words, declare),
    MOV: (words) => gcs.set(words, (axis, value) => aim(axis, value / axis.perMm, axis.motor.homed)),
    MVR: (words) =>
      gcs.set(words, (it, value) => aim(it, it.motor.targetMm + value / it.perMm, it.motor.homed || !it.mustReference)),
    FRF: seek,
    HLT: (words) => stop(words, false),
    STP: () => stop([], true),
  };

  return {
    gcs,
    motors: axes.map(({ motor }) => motor),
    enter(line: string): string {
      if (!isBusy() || WHILE_BUSY.test(line)) return gcs.enter(line, commands);
      gcs.error = BUSY;
      return "";
    },
    reset(): void {
      gcs.error = 0;
      for (const axis of axes) Object.assign(axis, axis.usual, { servo: false }).motor.reset();
    },
  };
}
