// A PI piezo controller: an E-727, or an E-517 where the axes have letters for names. It starts ready, and at rest.
import type { Machine } from "../../machine/machine.js";
import { Random } from "../../models/random.js";
import { clamp } from "../../runtime/servo/clamp.js";
import type { EmulatedDevice, Plant, Send } from "../emulation/plant.js";
import { withReserve } from "../sim/fine-stage.js";
import { axesOf, type PiAxis, type PiSpec } from "./definition.js";

const LINE_ERROR = { syntax: 1, unknown: 2, tooLong: 3, badAxis: 15, twice: 22, badChannel: 23, count: 24, number: 25 };
const ERROR = { servoOff: 5, travel: 7, stopped: 10, range: 17, voltage: 302, servoOn: 303, hardware: 602 };
const MAX_LINE_BYTES = 256;
const BOOT_SECONDS = 2;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** The servo is an integrator on a strain gauge. The gauge's noise is r.m.s., after the filter that POS? reads through. */
const SERVO = { bandwidthHz: 40, slewUmPerS: 5000, noiseUm: 0.001, resolutionUm: 0.0005 };

/** The lines of a reply, or an error code. */
type Outcome = string[] | number;
/** What to do about one argument of a setting, or an error code. */
type Plan = (() => void) | number;
type Naming = "id" | "outputId";
/** `target` is the last MOV, or the last SVA while the servo is off. `ramped` follows a MOV within the slew limit. */
type Axis = PiAxis & { servo: boolean; online: boolean; target: number; ramped: number };

export function emulate(plant: Plant, send: Send, spec: PiSpec, machine: Machine): EmulatedDevice {
  const volts = plant.command.piezoVolts;
  const random = new Random(machine.simulation.specimen, 60);
  const gainPerTick = Math.min(2 * Math.PI * SERVO.bandwidthHz * plant.periodSeconds, 0.3 / (machine.delayTicks + 1));
  const slewUm = SERVO.slewUmPerS * plant.periodSeconds;
  const voltsPerUnit = ({ piezo, span }: PiAxis): number => (piezo.maxVolts - piezo.minVolts) / span;
  const openLoopValue = (axis: PiAxis): number =>
    axis.low + (volts[axis.slot] - axis.piezo.minVolts) / voltsPerUnit(axis);
  const axes = axesOf(spec).map((axis): Axis => {
    const target = openLoopValue(axis);
    return { ...axis, servo: axis.ownLoop === true, online: true, target, ramped: target };
  });
  const isE517 = axes.every(({ id }) => /^[ABC]$/.test(id));
  let [line, error, refusing, failed, deafUntilSeconds] = ["", 0, false, false, 0];

  /** Only an axis whose machine file says `loop = "own"` has a gauge. */
  function gaugeUm({ ownLoop, zeroMm, slot }: Axis): number {
    const um = 1000 * (zeroMm + plant.simulator.extensionMm(slot)) + SERVO.noiseUm * random.normal();
    return ownLoop ? Math.round(um / SERVO.resolutionUm) * SERVO.resolutionUm : 0;
  }

  for (const axis of axes.filter(({ ownLoop }) => ownLoop)) {
    const { minVolts, maxVolts } = withReserve(axis.piezo);
    plant.onTick(() => {
      if (!axis.online || !axis.servo) return;
      axis.ramped += clamp(axis.target - axis.ramped, -slewUm, slewUm);
      const stepVolts = gainPerTick * (axis.ramped - gaugeUm(axis)) * voltsPerUnit(axis);
      volts[axis.slot] = clamp(volts[axis.slot] + stepVolts, minVolts, maxVolts);
    });
  }

  function switchServo(axis: Axis, on: boolean): void {
    if (on !== axis.servo) axis.target = axis.ramped = on ? gaugeUm(axis) : openLoopValue(axis);
    axis.servo = on;
  }

  function discharge(axis: Axis, online = axis.online): void {
    volts[axis.slot] = Math.max(0, axis.piezo.minVolts);
    Object.assign(axis, { online, servo: false, target: openLoopValue(axis) });
  }

  /** No argument means all. */
  function query(words: string[], valueOf: (axis: Axis) => string | number, by: Naming = "id"): Outcome {
    const asked = words.length > 0 ? words.map((word) => axes.find((axis) => axis[by] === word)) : axes;
    if (asked.includes(undefined)) return by === "id" ? LINE_ERROR.badAxis : LINE_ERROR.badChannel;
    return asked.map((axis) => `${axis![by]}=${valueOf(axis!)}`);
  }

  /** Pairs of axis and number, each of which `plan` turns into an error or an action. If any is refused, none acts. */
  function set(words: string[], plan: (axis: Axis, value: number) => Plan, by: Naming = "id"): Outcome {
    if (words.length === 0 || words.length % 2 === 1) return LINE_ERROR.count;
    const actions = new Map<Axis, () => void>();
    for (let i = 0; i < words.length; i += 2) {
      const axis = axes.find((each) => each[by] === words[i]);
      if (!axis) return LINE_ERROR.badAxis;
      if (actions.has(axis)) return LINE_ERROR.twice;
      const action = NUMBER.test(words[i + 1]) ? plan(axis, Number(words[i + 1])) : LINE_ERROR.number;
      if (typeof action === "number") return action;
      actions.set(axis, action);
    }
    const refused = refusing;
    refusing = false;
    if (!refused) actions.forEach((action) => action());
    return refused ? ERROR.range : [];
  }

  function aim(axis: Axis, target: number, servo: boolean): Plan {
    if (failed) return ERROR.hardware;
    if (axis.servo !== servo) return servo ? ERROR.servoOff : ERROR.servoOn;
    if (target < axis.low || target > axis.low + axis.span) return servo ? ERROR.travel : ERROR.voltage;
    return () => (axis.target = target);
  }

  function perform([mnemonic, ...words]: string[]): Outcome {
    const plain = (...lines: string[]): Outcome => (words.length > 0 ? LINE_ERROR.count : lines);
    const flag = (value: number, action: () => void): Plan => ([0, 1].includes(value) ? action : ERROR.range);
    const commands: Record<string, (() => Outcome) | undefined> = {
      "*IDN?": () => plain(`(c)2026 mprog emulator, ${isE517 ? "E-517" : "E-727"}, 0000000000, 1.0`),
      "CSV?": () => plain("2.0"),
      "SAI?": () => plain(...axes.map(({ id }) => id)),
      "ERR?": () => {
        const reply = plain(String(error));
        error = 0;
        return reply;
      },
      "SVO?": () => query(words, ({ servo }) => Number(servo)),
      "SVA?": () => query(words, (axis) => (axis.servo ? openLoopValue(axis) : axis.target).toFixed(6)),
      "MOV?": () => query(words, (axis) => (axis.servo ? axis.target : axis.ramped).toFixed(6)),
      "POS?": () => query(words, (axis) => gaugeUm(axis).toFixed(4)),
      "TMN?": () => query(words, () => "0.0000"),
      "TMX?": () => query(words, ({ piezo }) => (1000 * piezo.strokeMm).toFixed(4)),
      "VOL?": () => query(words, (axis) => volts[axis.slot].toFixed(3), "outputId"),
      SVO: () => set(words, (axis, on) => flag(on, () => switchServo(axis, on === 1))),
      SVA: () => set(words, (axis, value) => aim(axis, value, false)),
      SVR: () => set(words, (axis, value) => aim(axis, axis.target + value, false)),
      MOV: () => set(words, (axis, um) => aim(axis, um, true)),
      MVR: () => set(words, (axis, um) => aim(axis, axis.target + um, true)),
      STP: () => ERROR.stopped,
      HLT: () => ERROR.stopped,
      ...(isE517 && {
        "ONL?": () => query(words, ({ online }) => Number(online), "outputId"),
        ONL: () => set(words, (axis, on) => flag(on, () => (axis.online = on === 1)), "outputId"),
      }),
    };
    return words.includes("") ? LINE_ERROR.syntax : (commands[mnemonic.toUpperCase()]?.() ?? LINE_ERROR.unknown);
  }

  function enter(): void {
    const outcome = line.length > MAX_LINE_BYTES ? LINE_ERROR.tooLong : perform(line.split(" "));
    line = "";
    for (const axis of axes.filter(({ online, servo }) => online && !servo))
      volts[axis.slot] = axis.piezo.minVolts + (axis.target - axis.low) * voltsPerUnit(axis);
    // A refused query gets no reply at all.
    if (typeof outcome === "number") error = outcome;
    else if (outcome.length > 0) send(`${outcome.join(" \n")}\n`);
  }

  return {
    receive(bytes) {
      if (plant.seconds < deafUntilSeconds) return;
      for (const byte of bytes) {
        if (byte === "\x05") send("0\n");
        else if (byte === "\x07") send("\xb1\n");
        else if (byte === "\x18") error = ERROR.stopped;
        else if (byte === "\n") enter();
        else if (line.length <= MAX_LINE_BYTES) line += byte;
      }
    },
    /** It comes back without a word, with its servos off and no voltage. */
    reset() {
      [line, error, failed, deafUntilSeconds] = ["", 0, false, plant.seconds + BOOT_SECONDS];
      for (const axis of axes) discharge(axis, !isE517);
    },
    refuseNext: () => (refusing = true),
    trip() {
      [failed, error] = [true, ERROR.hardware];
      for (const axis of axes) discharge(axis);
    },
  };
}
