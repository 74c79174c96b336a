// A uMD interferometer read-out. It only talks; a sample's time comes from its number, since USB delivers in bursts.
import { type Clock, sleep } from "../../runtime/clock.js";
import type { Climate, Device, Sensor, SensorSample } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import type { UmdSpec } from "./definition.js";

const SILENCE_SECONDS = 0.5;
/** Its slow channel repeats after this many samples. */
const SLOTS = 32;
const SLOW = { firstThermometer: 3, sampleRate: 8, firmware: 10 };
/** The two clocks are taken to run apart by no more than this. Lateness beyond `PUNCTUAL_SECONDS` is no drift. */
const DRIFT = 500e-6;
const PUNCTUAL_SECONDS = 0.003;
/** A uMD1, which never has a uMD2's rate, gives fault flags in place of the phase. */
const UMD2_HZ = 1000;
const LEAST_FAULT_FLAGS = 512;

export interface UmdLine {
  /** 0 from quadrature firmware. */
  referenceCycles: number;
  sequence: number;
  slowCode: number;
  slowValue: number;
  /** One or three. */
  axes: { measuredCycles: number; counts: number; phase: number }[];
}

/** Undefined means that it is not 8 or 16 integers on a line. */
export function parseUmdLine(line: string): UmdLine | undefined {
  if (!/^-?\d{1,15}(?: -?\d{1,15}){7}(?:(?: -?\d{1,15}){8})?\r\n$/.test(line)) return undefined;
  const fields = line.split(" ").map(Number);
  const axisAt = (first: number): UmdLine["axes"][number] => ({
    measuredCycles: fields[first],
    counts: fields[first + 1],
    phase: fields[first + 3],
  });
  const axes = fields.length === 8 ? [axisAt(1)] : [axisAt(1), axisAt(8), axisAt(12)];
  return { referenceCycles: fields[0], sequence: fields[5], slowCode: fields[6], slowValue: fields[7], axes };
}

export const connect = (link: Link, spec: UmdSpec): Promise<Device> => new Laser(link, spec).connect();

class Laser implements Device, Sensor {
  readonly sensor = this;
  materialCelsius = NaN;
  /** As the read-out reports it, or else as the machine file says. */
  sampleHz: number;
  private readonly clock: Clock;
  private readonly link: Link;
  private readonly spec: UmdSpec;
  private readonly unread: SensorSample[] = [];
  private readonly counts: number[];
  private last: { line: UmdLine; sample: SensorSample } | undefined;
  private lines = 0;
  private firmware = NaN;
  private listening = false;

  constructor(link: Link, spec: UmdSpec) {
    this.clock = link.clock;
    this.link = link;
    this.spec = spec;
    this.sampleHz = spec.settings.sampleHz;
    this.counts = spec.sensor.map(() => 0);
    link.framing = { end: /\n/, maxFrameBytes: 512, intercept: (frame) => !this.hear(frame) };
  }

  climate(): Partial<Climate> {
    return { materialCelsius: this.materialCelsius };
  }

  get identity(): string {
    const firmware = Number.isNaN(this.firmware) ? "" : `, firmware ${((this.firmware & 0xffff) / 100).toFixed(2)}`;
    return `uMD${firmware}, ${this.last?.line.referenceCycles ? "heterodyne" : "quadrature"}, ${this.sampleHz} Hz`;
  }

  /** Samples that have arrived and wait for `next`. */
  get backlog(): number {
    return this.unread.length;
  }

  /** From its first call on, every sample is kept for it. */
  async next(): Promise<SensorSample> {
    this.listening = true;
    await this.link.read(SILENCE_SECONDS);
    return this.unread.shift()!;
  }

  problems(): string[] {
    this.link.check();
    const { settings: laser, sensor: axes, key } = this.spec;
    const { line, sample } = this.last!;
    const problems = axes.flatMap(({ name, channel, key }, i) => {
      if (Number(channel) > line.axes.length)
        return `The laser sends one axis, but ${name} is its axis ${channel}. Check ${key("channel")}.`;
      return Number.isNaN(sample.positionMm[i]) ? `The ${name} laser has no beam. Check its alignment.` : [];
    });
    if (Math.abs(this.sampleHz / laser.sampleHz - 1) > 0.01)
      problems.push(
        `The laser sends ${this.sampleHz} lines a second, not ${laser.sampleHz}. Set ${key("sample_rate")}.`,
      );
    if (laser.materialSensor && Number.isNaN(this.materialCelsius))
      problems.push(
        `The laser's thermometer ${laser.materialSensor} gives no reading. Check ${key("material_sensor")}.`,
      );
    return problems;
  }

  /** Listens to one whole round of the slow channel, and to the end of what piled up while nobody did. */
  async connect(): Promise<Device> {
    const { link, clock } = this;
    const lookSeconds = SLOTS / this.sampleHz / 2;
    let before = 0;
    const flooding = (): boolean => this.lines - before > 4 * SLOTS;
    for (let left = 4 * SILENCE_SECONDS + 4 * lookSeconds; this.lines <= SLOTS + 2 || flooding(); left -= lookSeconds) {
      if (left < 0)
        throw new Fault("link-timeout", `No steady samples from ${link.name}. Check the port and the baud rate.`);
      before = this.lines;
      await sleep(clock, lookSeconds);
      link.check();
    }
    return this;
  }

  /** Returns whether a sample now waits for `next`. */
  private hear(frame: string): boolean {
    // The port may have been opened in the middle of a line, and on what an earlier program left unread.
    if (++this.lines <= 2) return false;
    const line = parseUmdLine(frame);
    if (!line) throw this.link.garbled(frame, "a line of 8 or 16 integers");
    this.readSlowChannel(line);
    const sample = { sequence: line.sequence, seconds: this.stamp(line, frame), positionMm: this.lengthsMm(line) };
    this.last = { line, sample };
    if (this.listening) this.unread.push(sample);
    return this.listening;
  }

  private stamp({ sequence }: UmdLine, frame: string): number {
    const nowSeconds = this.clock.now();
    if (!this.last) return nowSeconds;
    const before = this.last.sample;
    const spanSeconds = (sequence - before.sequence) / this.sampleHz;
    if (spanSeconds <= 0)
      throw new Fault("device-reset", `The count of ${this.link.name} has started again, so its zero is lost.`);
    const dueSeconds = before.seconds + spanSeconds;
    if (this.listening && dueSeconds > nowSeconds + SILENCE_SECONDS)
      throw this.link.garbled(frame, `sample ${before.sequence + 1}`);
    const punctual = nowSeconds - dueSeconds < PUNCTUAL_SECONDS;
    return Math.min(nowSeconds, dueSeconds + (punctual ? DRIFT * spanSeconds : 0));
  }

  private lengthsMm(line: UmdLine): number[] {
    const { countMm, phasePerCount } = this.spec.settings;
    const before = (this.last ?? { line }).line;
    const isUmd1 = this.spec.settings.sampleHz !== UMD2_HZ || Math.abs(phasePerCount ?? 0) === 256;
    return this.spec.sensor.map(({ channel }, i) => {
      const laserAxis = Number(channel);
      const axis = line.axes.at(laserAxis - 1);
      if (!axis) return NaN;
      // The counter is 32 bits wide.
      this.counts[i] += (axis.counts - (before.axes.at(laserAxis - 1) ?? axis).counts) | 0;
      // Only heterodyne firmware can tell that the beam is gone: the measured signal stops while the reference goes on.
      if (axis.measuredCycles < line.referenceCycles / 100 || (isUmd1 && axis.phase >= LEAST_FAULT_FLAGS)) return NaN;
      return (this.counts[i] + (phasePerCount ? axis.phase / phasePerCount : 0)) * countMm;
    });
  }

  private readSlowChannel({ slowCode, slowValue }: UmdLine): void {
    const { materialSensor = NaN } = this.spec.settings;
    if (slowCode === SLOW.firmware) this.firmware = slowValue;
    if (slowCode === SLOW.sampleRate && slowValue > 0 && !this.listening) this.sampleHz = slowValue / 100;
    if (slowCode === SLOW.firstThermometer + materialSensor - 1)
      this.materialCelsius = slowValue === -1 ? NaN : slowValue / 100;
  }
}
