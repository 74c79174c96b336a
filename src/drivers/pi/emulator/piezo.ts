// A PI piezo controller: an E-727, an E-517 with axes A to C, or an E-709 with one named X or Z. It starts ready, and at rest.
import type { Machine } from "../../../machine/machine.js";
import { Random } from "../../../models/random.js";
import { type GaugeServo, gaugeServo } from "../../emulation/gauge-servo.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "../../emulation/plant.js";
import { axesOf, type PiAxis, type PiSpec } from "../definition.js";
import { type GcsCommands, flag, Interpreter, MAX_LINE_BYTES, type Plan } from "./interpreter.js";

const ERROR = { servoOff: 5, travel: 7, stopped: 10, voltage: 302, servoOn: 303, hardware: 602 };
const BOOT_SECONDS = 2;
const SERVO = { bandwidthHz: 40, slewUmPerS: 5000, noiseUm: 0.001, resolutionUm: 0.0005 };

/** `target` is the last MOV, or the last SVA while the servo is off. `ramped` follows a MOV within the slew limit. */
type Axis = PiAxis & GaugeServo & { servo: boolean; online: boolean; target: number; ramped: number };

export function emulatePiezos(plant: EmulatedPlant, send: Send, spec: PiSpec, machine: Machine): EmulatedDevice {
  const volts = plant.command.piezoVolts;
  const random = new Random(machine.simulation.specimen, 60);
  const voltsPerUnit = ({ piezo, span }: PiAxis): number => (piezo.maxVolts - piezo.minVolts) / span;
  const openLoopValue = (axis: PiAxis): number =>
    axis.low + (volts[axis.slot] - axis.piezo.minVolts) / voltsPerUnit(axis);
  const axes = axesOf(spec).map((axis): Axis => {
    const [target, loop] = [openLoopValue(axis), gaugeServo(plant, axis, machine, SERVO, random)];
    return { ...axis, ...loop, servo: axis.ownLoop === true, online: true, target, ramped: target };
  });
  const isE517 = axes.every(({ id }) => /^[ABC]$/.test(id));
  const isE709 = axes.length === 1 && /^[XZ]$/.test(axes[0].id);
  const gcs = new Interpreter(isE517 ? "E-517" : isE709 ? "E-709" : "E-727", axes);
  let [line, failed, deafUntilSeconds] = ["", false, 0];

  for (const axis of axes.filter(({ ownLoop }) => ownLoop))
    plant.onTick(() => {
      if (axis.online && axis.servo) axis.ramped = axis.follow(axis.ramped, axis.target);
    });

  function switchServo(axis: Axis, on: boolean): void {
    if (on !== axis.servo) axis.target = axis.ramped = on ? axis.gaugeUm() : openLoopValue(axis);
    axis.servo = on;
  }

  function discharge(axis: Axis, online = axis.online): void {
    volts[axis.slot] = Math.max(0, axis.piezo.minVolts);
    Object.assign(axis, { online, servo: false, target: openLoopValue(axis) });
  }

  function aim(axis: Axis, target: number, servo: boolean): Plan {
    if (failed) return ERROR.hardware;
    if (axis.servo !== servo) return servo ? ERROR.servoOff : ERROR.servoOn;
    if (target < axis.low || target > axis.low + axis.span) return servo ? ERROR.travel : ERROR.voltage;
    return () => (axis.target = target);
  }

  const commands: GcsCommands = {
    "SVO?": (words) => gcs.query(words, ({ servo }) => Number(servo)),
    "SVA?": (words) => gcs.query(words, (axis) => (axis.servo ? openLoopValue(axis) : axis.target).toFixed(6)),
    "MOV?": (words) => gcs.query(words, (axis) => (axis.servo ? axis.target : axis.ramped).toFixed(6)),
    "POS?": (words) => gcs.query(words, (axis) => axis.gaugeUm().toFixed(4)),
    "TMN?": (words) => gcs.query(words, () => "0.0000"),
    "TMX?": (words) => gcs.query(words, ({ piezo }) => (1000 * piezo.strokeMm).toFixed(4)),
    "VOL?": (words) => gcs.query(words, (axis) => volts[axis.slot].toFixed(3), "outputId"),
    "SPA?": (words) => gcs.parameter(words, (): Record<number, string> => (isE709 ? {} : { 0x7000601: "\xb5M" })),
    SVO: (words) => gcs.set(words, (axis, on) => flag(on, () => switchServo(axis, on === 1))),
    SVA: (words) => gcs.set(words, (axis, value) => aim(axis, value, false)),
    SVR: (words) => gcs.set(words, (axis, value) => aim(axis, axis.target + value, false)),
    MOV: (words) => gcs.set(words, (axis, um) => aim(axis, um, true)),
    MVR: (words) => gcs.set(words, (axis, um) => aim(axis, axis.target + um, true)),
    STP: () => ERROR.stopped,
    HLT: () => ERROR.stopped,
    ...(isE517 && {
      "ONL?": (words) => gcs.query(words, ({ online }) => Number(online), "outputId"),
      ONL: (words) => gcs.set(words, (axis, on) => flag(on, () => (axis.online = on === 1)), "outputId"),
    }),
  };

  function enter(): void {
    const reply = gcs.enter(line, commands);
    line = "";
    for (const axis of axes.filter(({ online, servo }) => online && !servo))
      volts[axis.slot] = axis.piezo.minVolts + (axis.target - axis.low) * voltsPerUnit(axis);
    if (reply) send(reply);
  }

  return {
    receive(bytes) {
      if (plant.seconds < deafUntilSeconds) return;
      for (const byte of bytes) {
        if (byte === "\x05") send("0\n");
        else if (byte === "\x07") send("\xb1\n");
        else if (byte === "\x18") gcs.error = ERROR.stopped;
        else if (byte === "\n") enter();
        else if (line.length <= MAX_LINE_BYTES) line += byte;
      }
    },
    /** It comes back without a word, with its servos off and no voltage. */
    reset() {
      [line, gcs.error, failed, deafUntilSeconds] = ["", 0, false, plant.seconds + BOOT_SECONDS];
      for (const axis of axes) discharge(axis, !isE517);
    },
    refuseNext: () => (gcs.refusing = true),
    trip() {
      [failed, gcs.error] = [true, ERROR.hardware];
      for (const axis of axes) discharge(axis);
    },
  };
}
