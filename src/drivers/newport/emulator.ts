// A chain of SMC100CC, or a CONEX-CC where the machine file has its baud rate. Each starts homed.
import type { Channel } from "../../machine/devices.js";
import { byLines, Firmware, withMotors } from "../emulation/firmware.js";
import { EmulatedMotor } from "../emulation/motor.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "../emulation/plant.js";
import type { NewportSpec } from "./definition.js";

/** With the wire, a query takes the manual's 10 ms on the first controller and 16 ms on the others. */
const SECONDS = { query: 0.006, setting: 0.002, relay: 0.006, start: 1.2 };
const MAX_LINE_BYTES = 64;
const MAX_LINES = 8;
/** Each state, by the letter with which it refuses. */
const [UNREFERENCED, CONFIGURATION, DISABLE, READY, HOMING, MOVING] = "HIJKLM";
const TEXTS: Record<string, string> = { "@": "No error", H: "Execution not allowed in NOT REFERENCED state" };
const BITS = { "low-switch": 0x01, "high-switch": 0x02, stall: 0x20 };

interface Controller {
  motor?: EmulatedMotor;
  /** Returns the value of the answer, if there is one. */
  perform(letters: string, argument: string): string | undefined;
  reset(): void;
}

export function emulate(plant: EmulatedPlant, send: Send, { coarse, port }: NewportSpec): EmulatedDevice {
  const isConex = port.baud === 921_600;
  const version = isConex ? "CONEX-CC 2.0.1" : "SMC_CC - Controller-driver version  3. 1. 2";
  const firmware = new Firmware(plant, MAX_LINES);
  let refusing = false;
  const refuses = (): boolean => refusing && !(refusing = false);
  const chain = new Map(coarse.map((it) => [Number(it.channel), controller(plant, it, version, refuses)]));
  // The controller on the cable is there even if the machine file does not use it.
  const withoutStage: Record<string, string> = { VE: ` ${version}`, TE: "@", TS: "008010" };
  if (!chain.has(1)) chain.set(1, { perform: (letters) => withoutStage[letters], reset() {} });
  const motors = [...chain.values()].flatMap(({ motor }) => motor ?? []);

  function enter(line: string): void {
    const [, digits, letters, argument] = /^(\d*)(.{0,2})(.*)$/s.exec(line.replace(/[ \r]/g, "").toUpperCase())!;
    const address = Number(digits);
    if (!line.endsWith("\r") || letters === "") return;
    const isQuery = /^(T.|VE)$/.test(letters) || argument.endsWith("?");
    firmware.take(isQuery ? SECONDS.query + (address > 1 ? SECONDS.relay : 0) : SECONDS.setting, () => {
      // With no address, all stop or switch; anything else is an error.
      if (address === 0) chain.forEach((each) => each.perform(/ST|MM/.test(letters) ? letters : "", argument));
      const value = chain.get(address)?.perform(letters, argument);
      if (value !== undefined) send(`${address}${letters}${value}\r\n`);
    });
  }

  return withMotors(motors, {
    receive: byLines(MAX_LINE_BYTES, enter),
    reset: () => chain.forEach((each) => each.reset()),
    refuseNext: () => (refusing = true),
  });
}

function controller(plant: EmulatedPlant, channel: Channel, version: string, refuses: () => boolean): Controller {
  const motor = new EmulatedMotor(plant, channel, { feedback: "motor" });
  const [lowMm, highMm] = motor.travelMm;
  const stored = { VA: motor.speedMmPerS, AC: motor.accelerationMmPerS2, SL: lowMm, SR: highMm };
  const stepMm = Number((1 / channel.stepsPerMm!).toPrecision(6));
  let working = { ...stored };
  let [state, code, bits, error, awakeSeconds] = [READY, 0x32, 0, "@", 0];
  const enter = (next: string, nextCode: number): void => void ([state, code] = [next, nextCode]);
  const text = (value: number): string => String(Number(value.toFixed(6)));

  motor.onEnd = () => {
    bits |= motor.failure ? BITS[motor.failure] : 0;
    if (state === HOMING) enter(motor.homed ? READY : UNREFERENCED, motor.homed ? 0x32 : 0x0b);
    else if (motor.failure === "stall") enter(DISABLE, 0x3d);
    else if (motor.failure) enter(UNREFERENCED, state === MOVING ? 0x0f : 0x0e);
    else enter(READY, 0x33);
  };

  function reset(): void {
    motor.reset();
    [working, bits, error, awakeSeconds] = [{ ...stored }, 0, "@", plant.seconds + SECONDS.start];
    enter(UNREFERENCED, 0x0a);
  }

  function move(targetMm: number): string | void {
    if (Number.isNaN(targetMm)) return "C";
    if (targetMm < working.SL - 1e-7 || targetMm > working.SR + 1e-7) return "G";
    // A move of no length leaves the state as it is.
    if (Math.abs(targetMm - motor.targetMm) < 0.5 / channel.stepsPerMm!) return;
    [motor.speedMmPerS, motor.accelerationMmPerS2] = [working.VA, working.AC];
    motor.moveTo(targetMm);
    enter(MOVING, 0x28);
  }

  function home(): void {
    [motor.speedMmPerS, motor.accelerationMmPerS2] = [stored.VA / 2, stored.AC];
    motor.home();
    enter(HOMING, 0x1e);
  }

  /** The letter of the error, if there is one. */
  function set(letters: string, value: number): string | void {
    const keep = (fits: boolean): string | void => (fits ? void (working[letters as "VA"] = value) : "C");
    const isFlag = value === 0 || value === 1;
    const commands: Record<string, [states: string, action: () => string | void] | undefined> = {
      OR: [UNREFERENCED + HOMING, () => (state === HOMING ? "E" : home())],
      PA: [READY, () => move(value)],
      PR: [READY, () => move(motor.targetMm + value)],
      VA: [READY + DISABLE, () => keep(value > 1e-6 && value <= stored.VA + 1e-6)],
      AC: [READY + DISABLE, () => keep(value > 1e-6 && value <= stored.AC + 1e-6)],
      SL: [READY + DISABLE, () => keep(value <= Math.min(0, motor.targetMm))],
      SR: [READY + DISABLE, () => keep(value >= Math.max(0, motor.targetMm))],
      ST: [READY + DISABLE + HOMING + MOVING, () => motor.stop()],
      MM: [READY + DISABLE, () => (isFlag ? enter(value ? READY : DISABLE, value ? 0x34 : 0x3c) : "C")],
      PW: [
        UNREFERENCED + CONFIGURATION,
        () => (isFlag ? enter(value ? CONFIGURATION : UNREFERENCED, value ? 0x14 : 0x0c) : "C"),
      ],
      RS: [state, reset],
      FR: [state, () => "X"],
    };
    const command = commands[letters];
    if (!command) return "A";
    if (!command[0].includes(state)) return state;
    return letters !== "ST" && refuses() ? "V" : command[1]();
  }

  function perform(letters: string, argument: string): string | undefined {
    if (plant.seconds < awakeSeconds) return undefined;
    const status = (bits * 256 + code).toString(16).toUpperCase().padStart(6, "0");
    const letter = argument.slice(0, 1) || error;
    const answers: Record<string, (() => string) | undefined> = {
      TS: () => ((bits = 0), status),
      TE: () => [error, (error = "@")][0],
      TB: () => `${letter} ${TEXTS[letter] ?? "Error"}`,
      TP: () => text(motor.positionMm),
      TH: () => text(motor.demandMm),
      VE: () => ` ${version}`,
      ...(argument === "?" && {
        ID: () => "EMULATED_PN:0000000",
        SU: () => stepMm.toExponential().replace(/e-(\d)$/, "e-0$1"),
        ...(letters in working && { [letters]: () => text(working[letters as "VA"]) }),
      }),
    };
    if (answers[letters]) return answers[letters]();
    error = set(letters, parseFloat(argument)) ?? error;
    return undefined;
  }
  return { motor, perform, reset };
}
