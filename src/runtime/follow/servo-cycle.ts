import { formatLength } from "../../lang/units.js";
import type { Machine } from "../../machine/machine.js";
import type { Attachment } from "../attachment.js";
import { Fault } from "../fault.js";
import { type Command, NO_EVENTS, type Quadrature, type Rig, type Sensors, UNKNOWN_CLIMATE } from "../rig.js";
import type { Run } from "../run.js";
import { Servo } from "../servo/servo.js";
import { Supervisor } from "../supervisor.js";
import { hasTable } from "../tables.js";
import { newTick, type Tick } from "../tick.js";
import type { Timeline } from "../timeline.js";

function supervisorsOf({ axes, periodSeconds, laser }: Machine): Supervisor[] {
  return axes.map((axis) => new Supervisor(axis, { periodSeconds, resolutionMm: laser.resolutionMm }));
}

/** One servo period: command out, readings in, checked and shown to the observers. */
export class ServoCycle {
  readonly servo: Servo;
  readonly timeline: Timeline;
  readonly tick: Tick;
  readonly command: Command;
  /** A rig that forgets a sensor leaves NaN, which is a fault rather than a plausible zero. */
  readonly sensors: Sensors;
  /** Asked of the rig only if a table may need it, and then from the start, where the laser was zeroed. */
  private readonly quadrature: Quadrature | undefined;
  private supervisors: Supervisor[];
  private readonly machine: Machine;
  private readonly periodSeconds: number;
  private readonly observer: Run["observer"];
  private readonly rig: Rig;
  private readonly attachments: readonly Attachment[];

  constructor(rig: Rig, run: Run, timeline: Timeline, attachments: readonly Attachment[]) {
    const { machine, tables, observer } = run;
    const perAxis = (): Float64Array => new Float64Array(machine.axes.length).fill(NaN);
    this.rig = rig;
    this.quadrature = run.inSession || hasTable(tables, "nonlinearity") ? rig.quadrature : undefined;
    this.attachments = attachments;
    this.machine = machine;
    this.periodSeconds = machine.periodSeconds;
    this.observer = observer;
    this.timeline = timeline;
    this.servo = new Servo(machine, tables, timeline);
    this.supervisors = supervisorsOf(machine);
    this.command = { coarseMm: perAxis(), piezoVolts: perAxis(), events: NO_EVENTS };
    this.sensors = { laserMm: perAxis(), encoderMm: perAxis(), ...UNKNOWN_CLIMATE };
    this.tick = { ...newTick(), measuredMm: this.servo.measuredMm, trueMm: rig.trueMm && new Float64Array(3) };
  }

  /** A piezo is at its limit, or a laser may be frozen, and it is not yet known whether that will last. */
  get undecided(): boolean {
    return this.supervisors.some(({ saturated, laserSuspect }) => saturated || laserSuspect);
  }

  /** No change of compensation or of mode is still on its way in. */
  get steady(): boolean {
    const { axes, compensation } = this.servo;
    for (const { feedback } of axes) if (feedback.closed && feedback.easing) return false;
    return !compensation.blending;
  }

  /** After an oscillation on any axis. */
  cancelOscillation(): void {
    this.supervisors.forEach(({ oscillation }, i) =>
      this.servo.axes[i].cancelOscillation(oscillation.excessMm, oscillation.screwSwings),
    );
  }

  /** After a fault, at rest: makes the plan agree with the last readings, and supervises afresh. */
  recover(fault: Error): void {
    const { machine, servo, timeline } = this;
    const countMayBeLost = fault instanceof Fault && ["laser-lost", "laser-frozen"].includes(fault.code);
    machine.axes.forEach(({ name, followingErrorMm }, i) => {
      const { errorMm } = servo.axes[i];
      if (Number.isNaN(errorMm)) throw new Fault("laser-lost", `The ${name} laser still has no beam.`);
      if (!countMayBeLost || Math.abs(errorMm) <= followingErrorMm) return;
      const apart = `The ${name} laser is ${formatLength(Math.abs(errorMm))} from where the stage was sent`;
      throw new Fault("laser-lost", `${apart}, so it has lost count. Connect again, which zeroes it.`);
    });
    machine.axes.forEach(({ index }, i) => {
      timeline.shift(index, -servo.axes[i].errorMm);
      servo.axes[i].shiftPlan(-servo.axes[i].errorMm);
    });
    this.supervisors = supervisorsOf(machine);
    servo.ignoreLaser(false);
  }

  prepare(): void {
    this.timeline.advance();
    this.servo.command(this.command);
    for (let i = 0; i < this.attachments.length; i++) this.attachments[i].prepare?.(this);
  }

  /** After the exchange. Once the laser is ignored nothing is thrown, since nothing may keep the stage from stopping. */
  conclude(): void {
    const { servo, sensors, supervisors } = this;
    try {
      try {
        servo.read(sensors, this.quadrature);
      } finally {
        this.publish();
      }
    } catch (error) {
      if (!servo.ignoresLaser) throw error;
    }
    if (servo.ignoresLaser === true) return;
    for (let i = 0; i < supervisors.length; i++) supervisors[i].check();
    for (let i = 0; i < this.attachments.length; i++) this.attachments[i].check?.();
  }

  /** To the observers, and to the supervisors, which check it afterwards so that a trace shows what caused a fault. */
  private publish(): void {
    const { tick, timeline, supervisors } = this;
    const { axes } = this.servo;
    const { laserMm, encoderMm } = this.sensors;
    const { record, motion } = timeline.phaseAt(timeline.now);
    const { referenceMm, coarseMm, piezoVolts, trueMm } = tick;
    const rigTrueMm = this.rig.trueMm;
    const { finished, positionMm, nowSlot } = timeline;
    tick.seconds = timeline.now * this.periodSeconds;
    if (tick.record !== record) tick.record = record;
    if (tick.motion !== motion) tick.motion = motion;
    for (let i = 0; i < axes.length; i++) {
      const supervisor = supervisors[i];
      const { index, planMm, testMm, correctionMm, errorMm, feedback, screw, piezo } = axes[i];
      referenceMm[index] = positionMm[nowSlot + index];
      if (trueMm !== undefined && rigTrueMm !== undefined) trueMm[index] = rigTrueMm[i];
      supervisor.laserMm = laserMm[i];
      supervisor.encoderErrorMm = (coarseMm[index] = supervisor.encoderMm = encoderMm[i]) - screw.wantedMm;
      // At speed, a map's once-a-turn correction is a commanded swing too.
      supervisor.planMm = planMm + testMm + screw.testMm + correctionMm;
      supervisor.errorMm = errorMm;
      supervisor.loopErrorMm = feedback.closed === true ? errorMm - feedback.toleratedMm : 0;
      supervisor.screwErrorMm = screw.shortfallMm;
      supervisor.piezoMm = piezo.offsetMm;
      piezoVolts[index] = supervisor.piezoVolts = piezo.volts;
      const pushing = piezo.saturated === true && piezo.stepMm !== 0;
      if (supervisor.pushing !== pushing) supervisor.pushing = pushing;
      if (supervisor.ending !== finished) supervisor.ending = finished;
    }
    for (let i = 0; i < this.attachments.length; i++) this.attachments[i].observe(this);
    this.observer.tick(tick);
  }
}
