// A PI GCS 2.0 controller on piezos with no sensor of their own. It starts with each at its rest voltage.
import type { PiSpec } from "./definition.js";
import type { EmulatedDevice, Plant, Send } from "../emulation/plant.js";

const ERROR = {
  syntax: 1,
  unknownCommand: 2,
  tooLong: 3,
  servoOff: 5,
  stopped: 10,
  badAxis: 15,
  outOfRange: 17,
  axisTwice: 22,
  badChannel: 23,
  argumentCount: 24,
  badNumber: 25,
  voltageLimit: 302,
  servoOn: 303,
  voltageFault: 602,
};
const MAX_LINE_BYTES = 256;
const BOOT_SECONDS = 2;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The lines of a reply, or an error code. */
type Outcome = string[] | number;

type WiredAxis = PiSpec["piezo"][0] & { piezoAxis: string; svaRange: number[] };

export function emulate(plant: Plant, send: Send, { piezo }: PiSpec): EmulatedDevice {
  const axes = piezo.map((axis, i) => ({
    ...axis,
    output: axis.output ?? i + 1,
    piezoAxis: String(axis.channel),
    svaRange: axis.svaRange!,
  }));
  return new GcsEmulator(plant, send, axes);
}

class GcsEmulator implements EmulatedDevice {
  /** For each axis, whether the controller's own servo is on. */
  readonly servo: boolean[];
  private readonly plant: Plant;
  private readonly send: Send;
  private readonly axes: WiredAxis[];
  private line = "";
  private error = 0;
  private refusing = false;
  private failed = false;
  private deafUntilSeconds = 0;

  constructor(plant: Plant, send: Send, axes: WiredAxis[]) {
    this.plant = plant;
    this.send = send;
    this.axes = axes;
    this.servo = axes.map(() => false);
  }

  receive(bytes: string): void {
    if (this.plant.seconds < this.deafUntilSeconds) return;
    for (const byte of bytes) {
      if (byte === "\x05") this.send("0\n");
      else if (byte === "\x07") this.send("\xb1\n");
      else if (byte === "\x18") this.error = ERROR.stopped;
      else if (byte === "\n") this.enter();
      else if (this.line.length <= MAX_LINE_BYTES) this.line += byte;
    }
  }

  /** It comes back without a word, and with no voltage. */
  reset(): void {
    this.line = "";
    this.error = 0;
    this.failed = false;
    this.deafUntilSeconds = this.plant.seconds + BOOT_SECONDS;
    this.servo.fill(false);
    this.discharge();
  }

  refuseNext(): void {
    this.refusing = true;
  }

  trip(): void {
    this.failed = true;
    this.error = ERROR.voltageFault;
    this.discharge();
  }

  private discharge(): void {
    for (const { slot, piezo } of this.axes) this.plant.command.piezoVolts[slot] = Math.max(0, piezo.minVolts);
  }

  private enter(): void {
    const [mnemonic, ...words] = this.line.split(" ");
    const outcome = this.line.length > MAX_LINE_BYTES ? ERROR.tooLong : this.perform(mnemonic.toUpperCase(), words);
    this.line = "";
    // A refused query gets no reply at all.
    if (typeof outcome === "number") this.error = outcome;
    else if (outcome.length > 0) this.send(`${outcome.join(" \n")}\n`);
  }

  private perform(mnemonic: string, words: string[]): Outcome {
    const { axes, servo } = this;
    const volts = this.plant.command.piezoVolts;
    const names = axes.map((axis) => axis.piezoAxis);
    const plain = (...lines: string[]): Outcome => (words.length > 0 ? ERROR.argumentCount : lines);
    if (words.includes("")) return ERROR.syntax;
    switch (mnemonic) {
      case "*IDN?":
        return plain("(c)2026 mprog emulator, E-727, 0000000000, 1.0");
      case "CSV?":
        return plain("2.0");
      case "SAI?":
        return plain(...names);
      case "ERR?": {
        const reply = plain(String(this.error));
        this.error = 0;
        return reply;
      }
      case "SVO?":
        return query(words, names, ERROR.badAxis, (i) => String(Number(servo[i])));
      case "SVA?":
        return query(words, names, ERROR.badAxis, (i) => this.openLoopValue(i).toFixed(6));
      case "VOL?": {
        const channels = axes.map((axis) => String(axis.output));
        return query(words, channels, ERROR.badChannel, (i) => volts[axes[i].slot].toFixed(3));
      }
      case "SVO":
        return this.set(
          words,
          (_, value) => (value === 0 || value === 1 ? 0 : ERROR.outOfRange),
          (i, value) => (servo[i] = value === 1),
        );
      case "SVA":
      case "SVR": {
        const target = (i: number, value: number): number => value + (mnemonic === "SVR" ? this.openLoopValue(i) : 0);
        return this.set(
          words,
          (i, value) => this.refusalToDrive(i, target(i, value)),
          (i, value) => this.drive(i, target(i, value)),
        );
      }
      case "MOV":
      case "MVR":
        return ERROR.servoOff;
      case "STP":
      case "HLT":
        return ERROR.stopped;
      default:
        return ERROR.unknownCommand;
    }
  }

  /** Pairs of axis and number. If any is refused, none takes effect. */
  private set(
    words: string[],
    refusal: (axis: number, value: number) => number,
    apply: (axis: number, value: number) => void,
  ): Outcome {
    if (words.length === 0 || words.length % 2 === 1) return ERROR.argumentCount;
    const values = new Map<number, number>();
    for (let word = 0; word < words.length; word += 2) {
      const axis = this.axes.findIndex(({ piezoAxis }) => piezoAxis === words[word]);
      if (axis < 0) return ERROR.badAxis;
      if (values.has(axis)) return ERROR.axisTwice;
      if (!NUMBER.test(words[word + 1])) return ERROR.badNumber;
      values.set(axis, Number(words[word + 1]));
      const error = refusal(axis, values.get(axis)!);
      if (error) return error;
    }
    if (this.refusing) {
      this.refusing = false;
      return ERROR.outOfRange;
    }
    for (const [axis, value] of values) apply(axis, value);
    return [];
  }

  private refusalToDrive(axis: number, value: number): number {
    const [low, high] = this.axes[axis].svaRange;
    if (this.failed) return ERROR.voltageFault;
    if (this.servo[axis]) return ERROR.servoOn;
    return value >= low && value <= high ? 0 : ERROR.voltageLimit;
  }

  private drive(axis: number, value: number): void {
    const { slot, svaRange, piezo } = this.axes[axis];
    const share = (value - svaRange[0]) / (svaRange[1] - svaRange[0]);
    this.plant.command.piezoVolts[slot] = piezo.minVolts + share * (piezo.maxVolts - piezo.minVolts);
  }

  private openLoopValue(axis: number): number {
    const { slot, svaRange, piezo } = this.axes[axis];
    const share = (this.plant.command.piezoVolts[slot] - piezo.minVolts) / (piezo.maxVolts - piezo.minVolts);
    return svaRange[0] + share * (svaRange[1] - svaRange[0]);
  }
}

/** No argument means all. */
function query(words: string[], names: string[], unknown: number, valueOf: (place: number) => string): Outcome {
  if (!words.every((word) => names.includes(word))) return unknown;
  return (words.length > 0 ? words : names).map((name) => `${name}=${valueOf(names.indexOf(name))}`);
}
