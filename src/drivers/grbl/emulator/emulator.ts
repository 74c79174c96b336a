// Grbl 1.1h, or grblHAL, stepping the plant's screw drives. It starts homed, with the stage at zero.
import { endsMm, type GrblSpec } from "../definition.js";
import type { EmulatedDevice, Plant, Send } from "../../emulation/plant.js";
import { type Modes, readBlock, readNumber, startingModes } from "./gcode.js";
import { listSettings, settingsFor } from "./settings.js";
import { type Settings, Steppers } from "./steppers.js";

const FIRMWARES = {
  grbl: { banner: "Grbl 1.1h ['$' for help]", version: "1.1h.20190830", blocks: 15, bytes: 128, lineSeconds: 0.002 },
  grblHAL: {
    banner: "GrblHAL 1.1f ['$' or '$HELP' for help]",
    ...{ version: "1.1f.20260817", blocks: 100, bytes: 1023, lineSeconds: 0.0004 },
  },
};
/** Steps a second that Grbl can give on an 8-bit board. */
const GRBL_MAX_STEP_HZ = 30_000;
const LINE_BYTES = 80;
const FEED_STEPS: Record<string, number> = { "\x91": 10, "\x92": -10, "\x93": 1, "\x94": -1 };

/** A line's work, which may take many ticks, and its error number or 0. */
type Work = Generator<void, number>;

export const emulate = (plant: Plant, send: Send, spec: GrblSpec): EmulatedDevice =>
  new GrblEmulator(plant, send, spec);

class GrblEmulator implements EmulatedDevice {
  readonly settings: Settings;
  /** Bytes lost to a full receive buffer. */
  overruns = 0;
  modes: Modes;
  private readonly plant: Plant;
  private readonly send: Send;
  private readonly axes: GrblSpec["coarse"];
  private readonly hal: boolean;
  private readonly firmware: (typeof FIRMWARES)["grbl"];
  /** A build that puts zero at the lower switch, where the machine file's travel says so. */
  private readonly positiveSpace: boolean;
  private readonly steppers: Steppers;
  /** The count at which each screw is at the plant's zero. A power cycle and homing both change it. */
  private readonly zeroSteps = [0, 0, 0];
  /** `tripped` is an alarm that only a reset ends. */
  private state: "ready" | "homing" | "alarm" | "tripped" = "ready";
  private received = "";
  private line = "";
  private lastByte = "";
  private work: Work | undefined;
  private freeAtSeconds = 0;
  /** grblHAL repeats an error until it gets an empty line. */
  private lastError = 0;
  private refusing = false;
  private reports = 0;

  /** It is grblHAL if the machine needs more steps a second than Grbl can give. */
  constructor(plant: Plant, send: Send, spec: GrblSpec) {
    this.plant = plant;
    this.send = send;
    this.axes = spec.coarse.map((axis) => ({ ...axis, index: Number(axis.channel) - 1 }));
    this.hal = this.axes.some((axis) => axis.stepsPerMm * axis.velocityMmPerS > GRBL_MAX_STEP_HZ);
    this.firmware = FIRMWARES[this.hal ? "grblHAL" : "grbl"];
    this.positiveSpace = this.axes.every((axis) => Math.min(...endsMm(axis)) >= 0);
    this.settings = settingsFor(spec);
    this.steppers = new Steppers(this.settings);
    for (const { index, zeroMm, stepsPerMm } of this.axes)
      this.zeroSteps[index] = this.steppers.steps[index] = Math.round(zeroMm * stepsPerMm);
    this.modes = startingModes(this.positionMm());
    plant.onTick(() => this.tick());
  }

  get moving(): boolean {
    return this.steppers.speedMmPerS > 0 || (this.steppers.blocks.length > 0 && !this.steppers.holding);
  }

  receive(bytes: string): void {
    for (const byte of bytes) {
      if (byte === "\x18") this.softReset();
      else if ("?!~".includes(byte) || byte > "\x7f") this.realTime(byte);
      else if (this.received.length < this.firmware.bytes) this.received += byte;
      else this.overruns++;
    }
  }

  reset(): void {
    for (let axis = 0; axis < 3; axis++) this.recount(axis, 0);
    this.state = this.settings.get(22) ? "alarm" : "ready";
    this.restart();
  }

  refuseNext(): void {
    this.refusing = true;
  }

  trip(alarm = 1): void {
    this.steppers.halt();
    this.state = "tripped";
    this.work = undefined;
    this.say(`ALARM:${alarm}`, "[MSG:Reset to continue]");
  }

  private say(...lines: string[]): void {
    this.send(lines.map((line) => `${line}\r\n`).join(""));
  }

  private positionMm(): number[] {
    return this.steppers.steps.map((steps, axis) => steps / this.settings.get(100 + axis)!);
  }

  /** Changes an axis's count without moving it. */
  private recount(axis: number, steps: number): void {
    this.zeroSteps[axis] += steps - this.steppers.steps[axis];
    this.steppers.steps[axis] = steps;
  }

  private softReset(): void {
    const alarm = this.state === "homing" ? 6 : this.steppers.speedMmPerS > 0 ? 3 : 0;
    if (alarm) this.say(`ALARM:${alarm}`);
    if (alarm || this.state === "tripped") this.state = "alarm";
    this.restart();
  }

  private restart(): void {
    this.steppers.halt();
    this.steppers.holding = false;
    this.steppers.feedPercent = 100;
    this.received = this.line = "";
    this.work = undefined;
    this.lastError = this.reports = 0;
    this.modes = startingModes(this.positionMm());
    this.say("", this.firmware.banner, ...(this.state === "alarm" ? ["[MSG:'$H'|'$X' to unlock]"] : []));
  }

  private realTime(byte: string): void {
    const { steppers, state } = this;
    if (byte === "?" && (this.hal || (state !== "homing" && state !== "tripped"))) this.say(this.status());
    if (state !== "ready") return;
    if (byte === "!") steppers.holding = true;
    // A resume counts only once the hold is complete.
    if (byte === "~" && steppers.speedMmPerS === 0) steppers.holding = false;
    const percent = byte === "\x90" ? 100 : steppers.feedPercent + (FEED_STEPS[byte] ?? 0);
    steppers.feedPercent = Math.min(200, Math.max(10, percent));
    steppers.replan();
  }

  private status(): string {
    const { holding, speedMmPerS, blocks, feedPercent } = this.steppers;
    const ready = holding ? `Hold:${Number(speedMmPerS > 0)}` : blocks.length > 0 ? "Run" : "Idle";
    const state = { ready, homing: "Home", alarm: "Alarm", tripped: "Alarm" }[this.state];
    const mask = this.settings.get(10)!;
    const inches = this.settings.get(13) === 1;
    const position = this.positionMm().map((mm) => (inches ? (mm / 25.4).toFixed(4) : mm.toFixed(3)));
    const fields = [state, `${mask & 1 ? "M" : "W"}Pos:${position.join()}`];
    if (mask & 2)
      fields.push(`Bf:${this.firmware.blocks - blocks.length},${this.firmware.bytes - this.received.length}`);
    fields.push(`FS:${Math.round(speedMmPerS * 60)},0`);
    const turn = this.reports++ % 10;
    if (turn === 0) fields.push("WCO:0.000,0.000,0.000");
    if (turn === 1) fields.push(`Ov:${feedPercent},100,100`, ...(this.hal ? ["A:"] : []));
    return `<${fields.join("|")}>`;
  }

  private tick(): void {
    const { plant, steppers, axes } = this;
    steppers.advance(plant.periodSeconds);
    for (let i = 0; i < axes.length; i++) {
      const { index, slot, reversed, stepsPerMm } = axes[i];
      plant.command.coarseMm[slot] =
        ((reversed ? -1 : 1) * (steppers.steps[index] - this.zeroSteps[index])) / stepsPerMm + 0;
    }
    if (this.state === "tripped" || plant.seconds < this.freeAtSeconds) return;
    // A hold suspends the main loop: lines wait in the receive buffer.
    if (steppers.holding) return;
    this.work ??= this.takeLine();
    const step = this.work?.next();
    if (!step?.done) return;
    this.work = undefined;
    this.say(step.value ? `error:${step.value}` : "ok");
  }

  private takeLine(): Work | undefined {
    while (this.received) {
      const [byte, before] = [this.received[0], this.lastByte];
      this.received = this.received.slice(1);
      this.lastByte = byte;
      if (byte === "\n" && before === "\r" && this.hal) continue;
      if (byte !== "\n" && byte !== "\r") {
        if (this.line.length < 4096) this.line += byte;
        continue;
      }
      const line = this.line.replace(/\([^)]*\)?|;.*|[^!-~]|\//g, "").toUpperCase();
      this.line = "";
      return this.perform(line);
    }
    return undefined;
  }

  private *perform(line: string): Work {
    yield* this.wait(this.firmware.lineSeconds);
    if (line.length >= LINE_BYTES) return 11;
    if (line === "") return (this.lastError = 0);
    if (line.startsWith("$")) return yield* this.system(line);
    if (this.state === "alarm") return 9;
    const block = this.lastError || (this.refusing ? 20 : readBlock(line, this.modes));
    this.refusing = false;
    if (typeof block === "number") return this.hal ? (this.lastError = block) : block;

    const { modes, moves, waitSeconds } = block;
    if (waitSeconds !== undefined) {
      while (this.steppers.blocks.length > 0) yield;
      yield* this.wait(waitSeconds);
    }
    this.modes = modes;
    if (!moves) return 0;
    if (this.settings.get(20) && !modes.positionMm.every((mm, axis) => this.withinTravel(mm, axis))) {
      while (this.steppers.blocks.length > 0) yield;
      this.trip(2);
      yield;
    }
    while (this.steppers.blocks.length >= this.firmware.blocks) yield;
    this.steppers.queue(modes.positionMm, modes.motion === 0 ? Infinity : modes.feedMmPerMin / 60);
    return 0;
  }

  private *wait(seconds: number): Generator<void> {
    this.freeAtSeconds = this.plant.seconds + seconds;
    yield;
  }

  private withinTravel(mm: number, axis: number): boolean {
    const fromSwitchMm = this.positiveSpace ? mm : -mm;
    return fromSwitchMm >= 0 && fromSwitchMm <= this.settings.get(130 + axis)!;
  }

  private *system(line: string): Work {
    const { firmware, settings } = this;
    const [, number, digits] = /^\$(\d+)=(.*)$/.exec(line) ?? [];
    if (line === "$X") {
      if (this.state === "alarm") this.say("[MSG:Caution: Unlocked]");
      this.state = "ready";
    } else if (this.steppers.blocks.length > 0) return 8;
    else if (line === "$$") this.say(...listSettings(settings));
    else if (line === "$N") this.say("$N0=", "$N1=");
    else if (line === "$I") {
      const options = this.positiveSpace ? "VZ" : "V";
      this.say(`[VER:${firmware.version}:]`, `[OPT:${options},${firmware.blocks},${firmware.bytes}]`);
      if (this.hal) this.say("[FIRMWARE:grblHAL]");
    } else if (line === "$H") return settings.get(22) ? yield* this.home() : 5;
    else if (!settings.has(Number(number))) return 3;
    else {
      const value = readNumber(digits);
      if (!(value >= 0)) return value < 0 ? 4 : 2;
      if (number === "20" && value && !settings.get(22)) return 10;
      settings.set(Number(number), value);
    }
    return 0;
  }

  /** Z first, then X and Y, each to its switch and back by the pull-off. */
  private *home(): Work {
    const { settings, steppers } = this;
    this.state = "homing";
    for (const { index, zeroMm, stepsPerMm } of this.axes)
      this.recount(index, steppers.steps[index] - this.zeroSteps[index] + Math.round(zeroMm * stepsPerMm));
    const pullOffMm = settings.get(27)! * (this.positiveSpace ? 1 : -1);
    for (const cycle of [[2], [0, 1]]) {
      for (const stopMm of [0, pullOffMm]) {
        const fitted = (axis: number): boolean => cycle.includes(axis) && this.axes.some(({ index }) => index === axis);
        const targetMm = this.positionMm().map((mm, axis) => (fitted(axis) ? stopMm : mm));
        steppers.queue(targetMm, settings.get(25)! / 60);
        while (steppers.blocks.length > 0) yield;
      }
    }
    this.modes.positionMm = this.positionMm();
    this.state = "ready";
    return 0;
  }
}
