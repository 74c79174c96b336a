// The loop that the host closes over links. Every reading is a tick for the observers; every few, the piezos get a command.
import { type IrRecord, type Mode, type Motion, piezoWorksIn } from "../../../lang/ir.js";
import type { SlowLoopSpec } from "../../../machine/slow-loop.js";
import { Compensation } from "../../compensation/compensation.js";
import type { CoarseStage, Hardware, SensorSample } from "../../device.js";
import { checkDevices, readClimate } from "../../hardware.js";
import { type Sensors, UNKNOWN_CLIMATE } from "../../rig.js";
import type { Run } from "../../run.js";
import { clamp } from "../../servo/clamp.js";
import { newTick, type Tick } from "../../tick.js";
import { Stopped } from "../follower.js";
import { AxisLoop } from "./axis-loop.js";
import type { Piezos } from "./piezos.js";
import type { Readings } from "./readings.js";
import { fromDevice, type Screws } from "./screws.js";
import { type LoopTiming, loopTiming } from "./timing.js";
import type { Latency } from "./trial-step.js";

/** For the screws' drives to come to rest after the last step. */
export const SCREW_REST_SECONDS = 0.02;
const FRESH_SECONDS = 0.01;
/** Of a command and a reading together. */
const JITTER_SECONDS = 0.0025;

export interface SlowLoopParts extends Hardware {
  spec: SlowLoopSpec;
  screws: Screws;
  piezos: Piezos;
  readings: Readings;
}

/** Where a command is to take the tool. */
interface CommandTarget {
  positionMm: readonly number[];
  motion: Motion;
}

export class SlowLoop {
  readonly parts: SlowLoopParts;
  readonly run: Run;
  readonly tick = newTick();
  readonly axes: AxisLoop[];
  readonly timing: LoopTiming;
  /** That of the move under way; at rest, that of the last move or `mode` record. */
  mode: Mode = "coupled";
  moving = false;
  /** While a device keeps the time: sets the tick's reference and record from its measured position. */
  guide: ((tick: Tick) => void) | undefined;
  /** A screw with no sensor is moving, so only the devices' late reports tell how far along the path the tool is. */
  byReports = false;
  /** While the host keeps the time: goes with the next command, and is the reference once the laser can see that. */
  aim: CommandTarget | undefined;
  /** The next call of `next` begins with a command. */
  due = false;
  /** After a fault the readings are only shown: nothing is checked, and the piezos stay as they are. */
  ignoresLaser = false;
  /** The tick's time at the start. */
  startSeconds = 0;
  /** Of a machine with a laser, which follows the hold whatever the loop is waiting for. */
  beforeWait: (() => Promise<void>) | undefined;
  private readonly compensation: Compensation;
  private readonly sensors: Sensors;
  private readonly zero: SensorSample;
  private sample: SensorSample;
  private commandedSequence: number;
  /** Commands that the readings have yet to show, oldest first. */
  private readonly unseen: { sentSeconds: number; volts: Float64Array; expectedMm: number[]; aim?: CommandTarget }[] =
    [];
  /** When an aim last became the reference, and what that was before. */
  private readonly lastAim = { seconds: -Infinity, fromMm: new Float64Array(3) };
  /** Where the last command that they do show should have put each piezo. */
  private seenMm = [0, 0, 0];
  /** For each coarse stage: since when its supervisors have collected readings, and the report that they wait to judge. */
  private spans: { fromSeconds: number; checkedSeconds: number; report?: CoarseStage["report"] }[];

  /** `start` is what the sensors read where the screws were last sent, with the piezos at their start. */
  constructor(parts: SlowLoopParts, run: Run, latency: Latency, start: SensorSample) {
    const { machine, tables } = run;
    this.parts = parts;
    this.run = run;
    this.commandedSequence = start.sequence;
    this.spans = parts.screws.stages.map(() => ({ fromSeconds: start.seconds, checkedSeconds: -Infinity }));
    this.timing = loopTiming(parts.spec.periodSeconds, latency);
    this.compensation = new Compensation({ ...machine, periodSeconds: 1 / parts.readings.sampleHz }, tables);
    this.axes = machine.axes.map((axis) => new AxisLoop(axis, parts.spec, machine));
    this.sensors = { laserMm: new Float64Array(3), encoderMm: new Float64Array(3), ...UNKNOWN_CLIMATE };
    const { referenceMm, piezoVolts } = this.tick;
    piezoVolts.set(parts.piezos.startVolts);
    for (const axis of this.axes) {
      const { index } = axis;
      if (axis.piezo) axis.startAt(piezoVolts[index]);
      referenceMm[index] = parts.screws.pathMm[index] + (this.seenMm[index] = axis.expectedMm);
    }
    this.sample = this.zero = { ...start, positionMm: start.positionMm.map((mm, index) => mm - referenceMm[index]) };
  }

  /** At rest, after a stop: no move is under way any more, and the tool is wanted here. */
  restAt(positionMm: ArrayLike<number>): void {
    const { tick } = this;
    this.guide = this.aim = tick.motion = undefined;
    this.moving = this.byReports = false;
    for (const command of this.unseen) command.aim = undefined;
    for (const axis of this.axes) axis.unheld = false;
    tick.referenceMm.set(positionMm);
  }

  /** After a fault: supervises again, with no memory of what went wrong. */
  wake(): void {
    for (const axis of this.axes) axis.wake();
    this.spans = this.spans.map(() => ({ fromSeconds: this.parts.clock.now(), checkedSeconds: -Infinity }));
    this.ignoresLaser = this.due = false;
  }

  get piezoWorks(): boolean {
    return piezoWorksIn(this.mode, this.moving);
  }

  private get byAnswers(): boolean {
    return this.axes.some(({ piezo, sensor }) => piezo && !sensor);
  }

  /** An aim has yet to become the reference. */
  get aiming(): boolean {
    return this.aim !== undefined || this.unseen.some(({ aim }) => aim);
  }

  get steady(): boolean {
    const closed = ({ feedback, corrects }: AxisLoop): boolean =>
      (feedback.closed && !feedback.easing) || !(this.piezoWorks && corrects);
    return !this.compensation.blending && this.axes.every(closed);
  }

  any(state: "saturated" | "laserSuspect"): boolean {
    return this.axes.some(({ supervisor }) => supervisor[state]);
  }

  /** Whether the present reading was taken after this time of the host's clock. */
  isAfter(seconds: number): boolean {
    return this.sample.seconds >= seconds + this.timing.loopSeconds - 0.5 / this.parts.readings.sampleHz;
  }

  apply(record: IrRecord): void {
    this.compensation.apply(record);
    this.parts.screws.apply(record);
    for (const axis of this.axes) axis.apply(record, this.run.tables);
  }

  /** Lets one reading pass. Throws a Fault, or Stopped. */
  readonly wait = (): Promise<void> =>
    this.run.operator.stopping
      ? Promise.reject(new Stopped())
      : (this.beforeWait?.().then(() => this.next()) ?? this.next());

  /** Waits until the readings are from after the screws came to rest. With `checked`, so must each screw's report be. */
  async awaitScrews(
    wait = this.wait,
    checked = !this.parts.screws.settleThemselves && this.axes.some(({ coarse, sensor }) => coarse && !sensor),
  ): Promise<void> {
    const { screws, clock } = this.parts;
    if (!screws.underWay) return;
    const settled = screws.settleThemselves;
    await screws.finish(wait);
    const seconds = clock.now();
    const unchecked = (): boolean => checked && this.spans.some(({ checkedSeconds }) => checkedSeconds < seconds);
    // A stage that has waited for itself to settle has already given its reading at rest.
    const seen = (): boolean =>
      settled && !this.axes.some(({ sensor }) => sensor)
        ? this.sample.seconds >= screws.receivedSeconds
        : this.isAfter(seconds + SCREW_REST_SECONDS);
    while (!seen() || unchecked()) await wait();
    screws.underWay = false;
  }

  /** Whether the tick shows a new report of each stage that is judged on its own reading. It asks for those it lacks. */
  hasFreshReports(): boolean {
    const { seconds } = this.sample;
    const stale = this.parts.screws.stages.filter(
      ({ channels, stage }) =>
        stage.refresh &&
        channels.some(({ slot }) => !this.axes[slot].sensor) &&
        stage.report.receivedSeconds < seconds - FRESH_SECONDS,
    );
    for (const { stage } of stale) stage.refresh!();
    return stale.length === 0;
  }

  /** Sends the command that is due, if one is, and takes one reading. */
  async next(): Promise<void> {
    const { spec, readings, piezos } = this.parts;
    if (this.due && !this.ignoresLaser) this.command();
    const { sequence } = this.sample;
    this.sample = await readings.next();
    if (!this.ignoresLaser) checkDevices(this.parts);
    this.publish();
    if (this.ignoresLaser) return;
    const commanded = piezos.worst("backlog") < this.timing.mostUnanswered;
    this.supervise(this.sample.sequence - sequence, commanded);
    this.checkScrews();
    // Old readings are shown and checked, but answering each of them would correct one error many times over.
    this.due = commanded && !readings.behind && this.sample.sequence - this.commandedSequence >= spec.samplesPerCommand;
  }

  private command(): void {
    const { piezos, clock } = this.parts;
    const { timing, sample } = this;
    const [sentSeconds, volts, expectedMm] = [clock.now(), piezos.restVolts.slice(), [0, 0, 0]];
    timing.count(sentSeconds, sample.seconds, piezos.worst("waitingSeconds"));
    for (const axis of this.axes) {
      const ownErrorMm = axis.sensor ? 0 : this.seenMm[axis.index] - this.ownReadingMm(axis);
      axis.update(this.piezoWorks, this.mode === "sequential", timing.delaySeconds, ownErrorMm);
      if (axis.piezo) volts[axis.index] = axis.drive.volts;
      expectedMm[axis.index] = axis.expectedMm;
    }
    piezos.drive(volts);
    this.unseen.push({ sentSeconds, volts, expectedMm, aim: this.aim });
    this.commandedSequence = sample.sequence;
    this.aim = undefined;
    this.due = false;
  }

  private ownReadingMm(axis: AxisLoop): number {
    return this.parts.piezos.ownReadingMm(axis.index) ?? this.seenMm[axis.index];
  }

  private publish(): void {
    const { screws, readings } = this.parts;
    const { tick, sensors, sample, zero, unseen } = this;
    tick.seconds = this.startSeconds + (sample.sequence - zero.sequence) / readings.sampleHz;
    this.axes.forEach(({ index }, i) => (sensors.laserMm[i] = sample.positionMm[index] - zero.positionMm[index]));
    if (!this.ignoresLaser) readClimate(this.parts, sensors, this.compensation.readsAir);
    this.compensation.measure(sensors, undefined, tick.measuredMm);
    screws.readReports(tick.coarseMm);
    // With no sensor to show a command, only its answer does.
    const unconfirmed = !this.byAnswers ? 0 : this.ignoresLaser ? Infinity : this.parts.piezos.worst("backlog");
    while (unseen.length > unconfirmed && this.isAfter(unseen[0].sentSeconds)) {
      const { volts, expectedMm, aim } = unseen.shift()!;
      this.seenMm = expectedMm;
      tick.piezoVolts.set(volts);
      if (!aim) continue;
      this.lastAim.seconds = tick.seconds;
      this.lastAim.fromMm.set(tick.referenceMm);
      tick.referenceMm.set(aim.positionMm);
      tick.record = tick.motion = aim.motion;
    }
    for (const axis of this.axes) {
      const { index } = axis;
      if (axis.sensor && !(axis.coarse && this.byReports)) continue;
      // Reports are too late to follow the single steps of a move that the host times.
      const screwMm =
        screws.underWay && !this.guide && !this.ignoresLaser ? screws.sentMm[index] : tick.coarseMm[index];
      const piezoMm = axis.sensor ? 0 : this.ownReadingMm(axis);
      tick.measuredMm[index] = (axis.coarse ? screwMm - screws.mapsMm[index] - screws.trimMm[index] : 0) + piezoMm;
    }
    if (tick.measuredMm.every(Number.isFinite)) this.guide?.(tick);
    this.run.observer.tick(tick);
  }

  private supervise(periods: number, commanded: boolean): void {
    const { tick, sensors } = this;
    this.axes.forEach((axis, slot) => {
      const { index, supervisor, drive, feedback } = axis;
      const errorMm =
        (this.byReports && axis.coarse) || axis.unheld ? 0 : tick.referenceMm[index] - tick.measuredMm[index];
      supervisor.laserMm = axis.sensor ? sensors.laserMm[slot] : tick.measuredMm[index];
      supervisor.planMm = tick.referenceMm[index];
      supervisor.errorMm = errorMm;
      const loopErrorMm = feedback.closed && axis.corrects ? errorMm - feedback.toleratedMm : 0;
      // A screw's step and the piezo's answer to it never arrive together, which is no sign of an unstable loop.
      const stepMm = this.parts.screws.underWay ? 1 / (axis.coarse?.stepsPerMm ?? Infinity) : 0;
      const toleratedMm = Math.max(stepMm, this.unsureMm(index));
      supervisor.loopErrorMm = loopErrorMm - clamp(loopErrorMm, -toleratedMm, toleratedMm);
      supervisor.piezoMm = drive.offsetMm;
      supervisor.piezoVolts = drive.volts;
      // A piezo with no screw under it may rest at the end of its stroke, if that is where it is wanted.
      const arrived = !axis.coarse && Math.abs(feedback.errorMm) <= this.parts.spec.resolutionMm;
      supervisor.pushing = drive.saturated && drive.stepMm !== 0 && !arrived;
      supervisor.periods = periods;
      supervisor.commanded = commanded;
      supervisor.check();
      axis.take(errorMm);
    });
  }

  /** The links' jitter can show an aim a reading sooner or later than the reference takes it up. */
  private unsureMm(index: number): number {
    const { tick, lastAim } = this;
    const nextMm = this.unseen[0]?.aim?.positionMm[index] ?? tick.referenceMm[index];
    const lateMm = tick.seconds < lastAim.seconds + JITTER_SECONDS ? lastAim.fromMm[index] : nextMm;
    return Math.max(Math.abs(nextMm - tick.referenceMm[index]), Math.abs(lateMm - tick.referenceMm[index]));
  }

  /** A report is held against the readings from before it was asked for until after it was heard. */
  private checkScrews(): void {
    this.parts.screws.stages.forEach(({ channels, stage }, place) => {
      const span = this.spans[place];
      if (stage.report.askedSeconds >= span.fromSeconds) span.report ??= stage.report;
      const { report } = span;
      if (!report || !this.isAfter(report.receivedSeconds)) return;
      this.spans[place] = { fromSeconds: this.parts.clock.now(), checkedSeconds: report.askedSeconds };
      channels.forEach((channel, i) => {
        const { sensor, supervisor } = this.axes[channel.slot];
        if (sensor) supervisor.checkScrew(fromDevice(channel, report.positionMm[i]));
      });
    });
  }
}
